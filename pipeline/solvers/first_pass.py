"""Serve each street the first time that it is driven, so that a plough does not drive over snow it will clear later."""

import numpy as np

from pipeline.arrays import Ints
from pipeline.kernels import kernel
from pipeline.model.solution import TRAVEL


@kernel
def serve_early(arcs: Ints, tasks: Ints, first: Ints, options: Ints, option_task: Ints, surcharge: Ints) -> Ints:
    """Move each task to the earliest travel step that can serve it at the same cost. Changes and returns ``tasks``.

    The options on arc ``a`` are ``options[first[a] : first[a + 1]]``. ``surcharge`` is each option's cost above that of
    travelling its arc, by ``path_costs``. So no task leaves a serve-only arc, which would then be travelled.
    """
    size = option_task.max() + 1 if len(option_task) else 0
    served_at, paid = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    for step in range(len(arcs)):
        for option in options[first[arcs[step]] : first[arcs[step] + 1]]:
            if option_task[option] == tasks[step]:
                served_at[tasks[step]], paid[tasks[step]] = step, surcharge[option]
    for step in range(len(arcs)):
        for option in options[first[arcs[step]] : first[arcs[step] + 1]]:
            task = option_task[option]
            if tasks[step] == TRAVEL and served_at[task] > step and surcharge[option] == paid[task]:
                tasks[served_at[task]], tasks[step], served_at[task] = TRAVEL, task, step
    return tasks
