"""What no vehicle can do between two fixes."""

import numpy as np

from pipeline.arrays import Bools, Floats
from pipeline.geometry import metres_per_degree

_FASTEST_MPS = 50.0
_WORST_ERROR_M = 200.0


def is_leap(lon: Floats, lat: Floats, time_s: Floats) -> Bools:
    """Mark each step from one fix to the next that is too long for its time, whatever the receiver's error."""
    east_m, north_m = metres_per_degree(float(lat[0]))
    step_m = np.hypot(np.diff(lon) * east_m, np.diff(lat) * north_m)
    return np.asarray(step_m > _WORST_ERROR_M + _FASTEST_MPS * np.abs(np.diff(time_s)))
