"""Read GPS logs, in any of the forms that trackers export, into one set of fixes.

Every format becomes batches of rows: tables in ``files.long_table``, and the others in ``gpx`` and ``json_logs``.
``columns`` finds what each column holds, and ``log`` parses one file's rows, with ``times`` and ``work_states``.
``clocks`` settles its dates and zone, ``merging`` joins the files, and ``read`` calls all of these.
"""

from pipeline.sources.tracks.fixes import Fixes, ReportedPass, Unused
from pipeline.sources.tracks.options import LogOptions
from pipeline.sources.tracks.read import read_tracks

__all__ = ["Fixes", "LogOptions", "ReportedPass", "Unused", "read_tracks"]
