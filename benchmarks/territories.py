"""Plan boxes of cities for a fleet of snowploughs, tidy and shortest, and measure the territories.

    python -m benchmarks.territories portland.osm.pbf:-122.66,45.505,-122.63,45.53 --vehicles 3 4 --time-limit 20

A box is west,south,east,north, and may be left out. With --salt, main roads come first and trucks reload.
Everything is read from route.geojson, except which roads are main (tertiary or larger): the plan's streets say that.

split blocks   share of the blocks with several passes that have them served by different trucks
extra pieces   pieces of territories, beyond one for each truck and one for each island of streets in the box
road pieces    mean number of pieces that trucks cut an unbroken named road into, and the most for any road
on main roads  share of the junctions where territories meet that are on a main road
"""

import argparse
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import geopandas
import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import pipeline
from benchmarks.fleets import SALTING
from benchmarks.runs import plan, read_box

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_HEADINGS = (
    "| Box | Trucks | Order | Split blocks | Extra pieces | Road pieces | On main roads | Longest | Above mean |"
)

_Point = tuple[float, ...]


class ServedLine(NamedTuple):
    vehicle: int
    name: str
    points: tuple[_Point, ...]


class TerritoryFigures(NamedTuple):
    split_blocks: float
    extra_pieces: int
    road_pieces: float
    most_road_pieces: int
    on_main_roads: float
    longest_h: float
    longest_above_mean: float


def measure(route: geopandas.GeoDataFrame, streets: geopandas.GeoDataFrame) -> TerritoryFigures:
    """Measure the territories of a plan's ``route``. Its ``streets`` say which roads are main."""
    served = route[route["kind"] == "serve"]
    points = (tuple(map(tuple, shapely.get_coordinates(line).tolist())) for line in served.geometry)
    lines = list(map(ServedLine, served["vehicle"], served["name"], points))
    of_block: dict[tuple[_Point, ...], list[int]] = defaultdict(list)
    at_junction: dict[_Point, set[int]] = defaultdict(set)
    for line in lines:
        of_block[min(line.points, line.points[::-1])].append(line.vehicle)
        for end in (line.points[0], line.points[-1]):
            at_junction[end].add(line.vehicle)
    is_split = [len(set(vehicles)) > 1 for vehicles in of_block.values() if len(vehicles) > 1]

    main = streets[streets["highway"].str.removesuffix("_link").isin(_MAIN_ROADS)]
    on_main = set(map(tuple, shapely.get_coordinates(main.geometry).round(7).tolist()))
    border = [junction in on_main for junction, vehicles in at_junction.items() if len(vehicles) > 1]

    n_islands = len(set(_pieces(lines, (0 for _ in lines)))) - 1
    n_pieces = len(set(_pieces(lines, (line.vehicle for line in lines))))
    named = [line for line in lines if line.name]
    roads, parts = _pieces(named, (line.name for line in named)), _pieces(named, (line[:2] for line in named))
    per_road = Counter(road for road, _ in set(zip(roads, parts, strict=True))).values()
    hours = (route["start_s"] + route["duration_s"]).groupby(route["vehicle"]).max() / 3600
    return TerritoryFigures(
        split_blocks=fmean(is_split or [0]),
        extra_pieces=max(n_pieces - served["vehicle"].nunique() - n_islands, 0),
        road_pieces=fmean(per_road or [1]),
        most_road_pieces=max(per_road, default=1),
        on_main_roads=fmean(border or [1]),
        longest_h=hours.max(),
        longest_above_mean=hours.max() / hours.mean() - 1,
    )


def _pieces(lines: list[ServedLine], keys: Iterable[Hashable]) -> list[int]:
    """Number each line's piece. Lines that have the same key and share an end are in the same piece."""
    numbers: dict[Hashable, int] = {}
    ends = [
        numbers.setdefault((key, end), len(numbers))
        for line, key in zip(lines, keys, strict=True)
        for end in (line.points[0], line.points[-1])
    ]
    links = coo_array((np.ones(len(lines)), (ends[::2], ends[1::2])), shape=(len(numbers),) * 2)
    return list(connected_components(links, directed=False)[1][ends[::2]])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("boxes", nargs="+", metavar="FILE[:BOX]", help="an OpenStreetMap file, and a box of it")
    parser.add_argument("--vehicles", type=int, nargs="+", default=[3, 4])
    parser.add_argument("--time-limit", type=float, help="by default, the solver's own amount of work")
    parser.add_argument("--salt", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("outputs/territories"))
    arguments = parser.parse_args()
    limit = () if arguments.time_limit is None else ("--time-limit", arguments.time_limit)
    print(_HEADINGS, "|---" * (_HEADINGS.count("|") - 1) + "|", sep="\n")
    longest_h: dict[str, list[float]] = defaultdict(list)
    for number, given in enumerate(arguments.boxes, start=1):
        file, area = read_box(given)
        city, settings = file.name.split(".")[0], area | {"profile": "snowplow"} | (SALTING if arguments.salt else {})
        for size in arguments.vehicles:
            for order in ("shortest", "tidy"):
                folder = arguments.out / f"{number}-{city}-{size}-{order}"
                plan(file, settings | {"fleet": size, "order": order}, folder, *limit)
                found = measure(geopandas.read_file(folder / "route.geojson"), pipeline.load_plan(folder).streets)
                longest_h[order].append(found.longest_h)
                print(
                    f"| {city} | {size} | {order} | {found.split_blocks:.1%} | {found.extra_pieces} "
                    f"| {found.road_pieces:.2f}, at most {found.most_road_pieces} | {found.on_main_roads:.0%} "
                    f"| {found.longest_h:.2f} h | {found.longest_above_mean:.1%} |",
                    flush=True,
                )
    added = np.divide(longest_h["tidy"], longest_h["shortest"]) - 1
    print(f"\nTidiness adds {added.mean():.1%} to the longest route on average, and at most {added.max():.1%}.")


if __name__ == "__main__":
    main()
