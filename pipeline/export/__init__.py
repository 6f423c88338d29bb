"""Write a plan as files. ``write`` lists them all, and is where a new export is added.

- ``geojson`` and ``geopackage`` write the GIS layers, and ``picture`` writes ``overview.png``.
- ``maps/`` makes the supervisor's map, and ``crews/`` makes the pack for each vehicle's crew.
- ``totals`` formats the plan's main figures as text, and ``u_turns`` says which U-turns are doubtful.
- ``folder`` swaps the new files into the output folder, all together or not at all.
"""

from pipeline.export.write import write_plan

__all__ = ["write_plan"]
