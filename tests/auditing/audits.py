"""Audit made-up logs, and read the result back as the letters of nodes."""

from pipeline.auditing.stages import audit_logs
from pipeline.keeping.arguments import FLAGS
from pipeline.sources.tracks import LogOptions
from tests.auditing.logs import write_log


def audited(town, rows, plan=None, *, with_saving=False, **keys):
    """Audit a log against a town. ``keys`` are those of its config."""
    config = town.config("A", solver__method="nn", output__formats=[], **keys)
    path = write_log(town.folder / "log.csv", rows)
    return audit_logs(config, [path], plan, LogOptions(), style=FLAGS, with_saving=with_saving)


def spelt(town, coverage, status="served"):
    """Return the letters of the passes that have a status, sorted and with spaces between."""
    return " ".join(sorted(map(town.letters, coverage.passes.geometry[coverage.passes["status"] == status])))


def passes_of(town, coverage, letters):
    return coverage.passes[[town.letters(line) == letters for line in coverage.passes.geometry]]


def reason(town, coverage, letters):
    """Return the status and reason of the last pass with these letters."""
    return tuple(passes_of(town, coverage, letters).iloc[-1][["status", "reason"]])
