"""The verifier's lookup from a task and an arc to their option. The solvers have their own, in ``solvers.tours``."""

import numpy as np

from pipeline.arrays import Ints

NO_OPTION = -1


class OptionIndex:
    """Options, sorted so that a whole route's can be looked up at once."""

    def __init__(self, option_task: Ints, option_arc: Ints, n_arcs: int) -> None:
        keys = np.asarray(option_task, dtype=np.int64) * n_arcs + option_arc
        order = np.argsort(keys, kind="stable")
        self._n_arcs = n_arcs
        # A last entry above every key, so that a search always lands on something.
        self._keys = np.append(keys[order], np.iinfo(np.int64).max)
        self._options = np.append(order, NO_OPTION)

    def find(self, tasks: Ints, arcs: Ints) -> Ints:
        """Return the option of each pair, or ``NO_OPTION`` where the arc does not serve the task."""
        keys = np.asarray(tasks, dtype=np.int64) * self._n_arcs + arcs
        place = np.searchsorted(self._keys, keys)
        return np.where(self._keys[place] == keys, self._options[place], NO_OPTION)
