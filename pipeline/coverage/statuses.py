"""The values of a pass's ``status`` and ``reason``. They are written to files, so they must not be reworded."""

from enum import StrEnum


class Status(StrEnum):
    """What the logs show of a pass."""

    SERVED = "served"
    MISSED = "missed"
    UNKNOWN = "unknown"


class Shortfall(StrEnum):
    """Why a pass is not served."""

    NOT_DRIVEN = "not driven"
    OTHER_WAY = "driven only the other way"
    IN_PART = "driven only in part"
    NOT_WORKING = "driven without working"
    TOO_FEW = "driven fewer times than required"
    GAP = "gap in the log"
    UNCLEAR = "the fixes cannot tell"
    AS_TRAVEL = "driven only as planned travel"
    NO_LOG = "no log of its vehicle"
    NO_STREET = "not in the street data"

    @property
    def status(self) -> Status:
        return Status.UNKNOWN if self in _IN_DOUBT else Status.MISSED


_IN_DOUBT = {Shortfall.GAP, Shortfall.UNCLEAR, Shortfall.AS_TRAVEL, Shortfall.NO_LOG, Shortfall.NO_STREET}
