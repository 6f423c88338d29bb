"""Put each vehicle on the streets where it stands, facing the way that it came."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from pipeline.figures import Units, format_distance
from pipeline.progress import Progress
from pipeline.replanning.history import Standing
from pipeline.replanning.overlap import Pieces
from pipeline.streets.network.snapping import Site, snap
from pipeline.streets.network.turn_graph import Layout
from pipeline.streets.work.job import Crew, Job

_IN_PLACE_M = 1.0


def place_vehicles(job: Job, standing: Mapping[int, Standing], units: Units, progress: Progress) -> Job:
    """Start the crews from how they stand. This must be the last step that splits streets."""
    layouts = job.layouts
    starts: dict[int, Site] = {}
    for kind in sorted({crew.layout for crew in job.crews}):
        numbers = [crew.number for crew in job.crews if crew.layout == kind]
        places = np.array([standing[number].place for number in numbers])
        layouts, sites = snap(layouts, places, layouts[kind].streets_in_main)
        starts |= zip(numbers, sites, strict=True)

    streets, crews = Pieces.of_streets(layouts[0].network), []
    for crew in job.crews:
        start, own = starts[crew.number], standing[crew.number]
        if start.moved_m > _IN_PLACE_M:
            progress.warn(
                f"{crew.name} stands on a street that is now closed to it or cut off, so its route begins "
                f"{format_distance(start.moved_m, units)} away, at ({start.lat}, {start.lon})."
            )
        arrived_by = _way_here(layouts[crew.layout], streets, own, start.junctions[crew.layout])
        crew = replace(crew, used_kg=own.used_kg, worked_s=own.worked_s)
        crews.append(crew if _is_parked(crew, start, arrived_by) else replace(crew, start=start, arrived_by=arrived_by))
    return replace(job, layouts=layouts, crews=tuple(crews))


def _is_parked(crew: Crew, start: Site, arrived_by: tuple[int, ...]) -> bool:
    return not arrived_by and start.junctions == crew.depot.junctions


def _way_here(layout: Layout, streets: Pieces, standing: Standing, junction: int) -> tuple[int, ...]:
    """Return the directed streets of the trail, from as far back as they lead without a break to the junction."""
    if len(standing.trail) < 2:
        return ()
    network, trail = layout.network, shapely.linestrings([standing.trail])
    near = streets.near(trail[0])
    found = Pieces.of(trail).under(near)
    driven = 2 * near.line[found.other] + (found.sense < 0)
    order = np.lexsort((found.share, found.own))
    way: list[int] = []
    for directed in driven[order][found.sense[order] != 0][::-1].tolist():
        if way and directed == way[-1]:
            continue
        if not layout.in_main[directed] or network.head[directed] != junction:
            break
        way.append(directed)
        junction = int(network.tail[directed])
    return tuple(way[::-1])
