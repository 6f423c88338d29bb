"""The part of a progress file that says when things happened. ``docs/gps-logs.md`` describes it."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AwareDatetime, BaseModel, Field, ValidationError

from pipeline.errors import InputError
from pipeline.files.long_table import Batch
from pipeline.sources.tracks.fixes import ReportedPass
from pipeline.sources.tracks.json_logs import json_batches

_FORMAT = 1
_Number = Annotated[int, Field(ge=0, lt=2**31)]


class ServedLine(BaseModel):
    """A line of the route that the crew's page saw served, and when, if it knows."""

    seq: _Number
    at: AwareDatetime | None = None


class CrewRecord(BaseModel):
    """What a crew's page has recorded. A page of the first release saves neither ``served`` nor ``track``."""

    plan_id: str
    vehicle: _Number
    served: list[ServedLine] | None = None
    track: list[dict[str, Any]] | None = None

    @property
    def reported(self) -> list[ReportedPass]:
        """The served lines that have a time."""
        plan_id = self.plan_id.strip().lower()
        return [
            ReportedPass(plan_id, self.vehicle, line.seq, line.at.timestamp()) for line in self.served or () if line.at
        ]

    def batches(self, label: str) -> Iterator[Batch]:
        """Yield the fixes of the track, under the vehicle's number."""
        return json_batches({"vehicle": self.vehicle, "track": self.track}, label) if self.track else iter(())


def is_progress_file(content: Any) -> bool:
    """Tell whether some JSON was saved from a crew's page."""
    return (
        isinstance(content, dict)
        and "plan_id" in content
        and not content.keys().isdisjoint({"last_step", "served", "track"})
    )


def read_crew_record(content: dict[str, Any], label: str) -> CrewRecord:
    """Check the contents of a progress file."""
    if content.get("format") not in (_FORMAT, str(_FORMAT)):
        raise InputError(f"{label} is not in format {_FORMAT}, which this release reads. Upgrade postman-pipeline.")
    try:
        return CrewRecord.model_validate(content)
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            f"{label} is not a progress file: {field} is missing or wrong. Save it again from the crew's map."
        ) from None
