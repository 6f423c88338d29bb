"""Read GPS logs, in any of the forms that trackers export, into one set of fixes."""

from pipeline.sources.tracks.fixes import Fixes, ReportedPass, Unused
from pipeline.sources.tracks.read import LogOptions, read_tracks

__all__ = ["Fixes", "LogOptions", "ReportedPass", "Unused", "read_tracks"]
