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
    AS_TRAVEL = "driven only where the plan travels"

    @property
    def status(self) -> Status:
        is_in_doubt = self in (Shortfall.GAP, Shortfall.UNCLEAR, Shortfall.AS_TRAVEL)
        return Status.UNKNOWN if is_in_doubt else Status.MISSED
