"""Place a town's addresses on its streets for a mail van, and count how many reach their own street.

    python -m benchmarks.addresses addison-vermont.osm.gz e911-middlebury.geojson e911-vergennes.geojson
    python -m benchmarks.addresses newport-wales.osm.pbf osm --mode foot

An address's street counts as in the map if a way within 1 km of it has the same name, abbreviations aside. Two
kinds of miss are then counted apart: those at the mouth of their street, which the vehicle may not use, and those on a
part of it that the map names with another compass point, as North Main Street for MAIN ST.
With --picture, a seeded sample of 50 is drawn in --out, to be checked by eye.
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from pipeline.arrays import Floats
from pipeline.config import config_from_dict
from pipeline.geometry import metres_per_degree
from pipeline.plan.log import RunLog
from pipeline.progress import SILENT
from pipeline.run import load_job
from pipeline.sources.addresses.known import way_lon_lat
from pipeline.sources.addresses.written import readings
from pipeline.sources.load import Source
from pipeline.street_names import is_compass_point, street_key
from pipeline.streets.addresses.placed import PlacedAddresses
from pipeline.streets.addresses.placing import place_addresses
from pipeline.streets.network.directions import forward
from pipeline.streets.network.graph import Network

_IN_THE_MAP_M, _ON_IT_M = 1000.0, 0.5
_SAMPLE, _PER_PICTURE, _COLUMNS = 50, 25, 5


class Placement:
    """A town's placed addresses and its ways, in metres."""

    def __init__(self, source: Source, network: Network, placed: PlacedAddresses) -> None:
        extract, scale = source.extract, metres_per_degree(float(placed.point[0, 1]))
        self.placed, self.network, self.doors = placed, network, placed.point * scale
        street = np.maximum(placed.street, 0)
        along_m = np.minimum(placed.along_m, network.length_m[street] - 1e-3)
        self.served_at: Floats = network.places_along(forward(street), along_m) * scale
        ahead, behind = (
            network.places_along(forward(street), np.clip(along_m + step_m, 0, network.length_m[street] - 1e-3))
            for step_m in (1, -1)
        )
        east, north = ((ahead - behind) * scale).T
        self.to_side = np.column_stack([north, -east]) * np.where(placed.on_right, 1, -1)[:, None]
        drawn = [(way_lon_lat(extract, way) * scale, tags) for way, tags in enumerate(extract.way_tags)]
        self.ways = [(shapely.LineString(line), tags) for line, tags in drawn if len(line) > 1]
        self.written = [street_key(each.street or readings(each.label)[0].street) for each in source.addresses]

    def own_street_counts(self) -> tuple[int, int, int, int]:
        """Count those whose street is in the map, and of them those on it, at its mouth, and on a renamed part."""
        lines: dict[str, list[shapely.LineString]] = {}
        for line, tags in self.ways:
            lines.setdefault(street_key(tags.get("name", "")), []).append(line)
        streets = {key: shapely.MultiLineString(own) for key, own in lines.items() if key}
        own = np.array([streets.get(key) for key in self.written], dtype=object)
        in_map = shapely.dwithin(own, shapely.points(self.doors), _IN_THE_MAP_M)
        keys = np.array(list(map(street_key, self.network.names)))
        placed = in_map & self.placed.is_placed
        on_it = placed & (keys[self.placed.street] == np.array(self.written))
        touches = placed & shapely.dwithin(own, shapely.points(self.served_at), _ON_IT_M)
        pairs = zip(keys[self.placed.street], self.written, strict=True)
        is_renamed = placed & np.array([_without_compass(own) == _without_compass(other) for own, other in pairs])
        return int(in_map.sum()), int(on_it.sum()), int((touches & ~on_it).sum()), int((is_renamed & ~touches).sum())

    def draw(self, addresses: list[int], path: Path) -> None:
        """Draw each address: its door in red, where it is served in blue with a tick on its side, and the ways."""
        figure, tree = Figure(figsize=(20, 20), layout="tight"), shapely.STRtree([line for line, _ in self.ways])
        for position, address in enumerate(addresses, start=1):
            axes = figure.add_subplot(_PER_PICTURE // _COLUMNS, _COLUMNS, position, xticks=[], yticks=[], aspect=1)
            door, is_placed = self.doors[address], self.placed.is_placed[address]
            at = self.served_at[address] if is_placed else door
            half_m, middle = max(70.0, 0.8 * float(np.hypot(*(door - at)))), (door + at) / 2
            box = shapely.box(*(middle - half_m), *(middle + half_m))
            labelled = {""}
            for line, tags in (self.ways[way] for way in tree.query(box, "intersects")):
                name = tags.get("name", "")
                style = {"colors": "black", "linewidths": 2} if name else {"colors": "grey", "linewidths": 0.8}
                axes.add_collection(LineCollection([line.coords], **style))
                if name not in labelled:
                    labelled.add(name)
                    text_at = shapely.intersection(line, box).representative_point()
                    axes.text(text_at.x, text_at.y, name, color="green", ha="center", clip_on=True, parse_math=False)
            side = self.to_side[address] / max(float(np.hypot(*self.to_side[address])), 1e-9)
            axes.plot(*np.array([at, at + side * half_m / 8 * is_placed]).T, "b-o", markevery=[0])
            axes.plot(*door, "rs")
            remark = (self.placed.reason[address] or self.placed.doubt[address])[:45]
            axes.set_title(f"{self.placed.label[address]}\n{remark}", parse_math=False)
            axes.set(xlim=box.bounds[::2], ylim=box.bounds[1::2])
        figure.savefig(path, dpi=80)


def _without_compass(key: str) -> list[str]:
    return [word for word in key.split() if not is_compass_point(word)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("streets", type=Path, help="an OpenStreetMap file")
    parser.add_argument("addresses", nargs="+", help="files of address points, or osm")
    parser.add_argument("--mode", default="car")
    parser.add_argument("--picture", action="store_true")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("outputs/addresses"))
    arguments = parser.parse_args()
    for addresses in arguments.addresses:
        keys = {"streets.file": arguments.streets, "service.addresses": addresses, "vehicle.mode": arguments.mode}
        config = config_from_dict({"profile": "mail"} | keys)
        source, job = load_job(config, RunLog(SILENT))
        began = time.perf_counter()
        placed = place_addresses(source, job.turn_graphs, config.service, SILENT)
        seconds = time.perf_counter() - began
        assert placed is not None
        placement, name = Placement(source, job.network, placed), Path(addresses).stem
        in_map, on_it, at_mouth, renamed = placement.own_street_counts()
        print(
            f"{name}: {len(placed):,} addresses, {placed.is_placed.mean():.2%} placed in {seconds:.1f} s. "
            f"Of {in_map:,} whose street is in the map, {on_it / in_map:.2%} are on it, "
            f"{at_mouth / in_map:.2%} at its mouth, and {renamed / in_map:.2%} on a renamed part."
        )
        for label, texts in (("not placed", placed.reason), ("doubtful", placed.doubt)):
            for text, count in Counter(filter(None, texts)).most_common():
                print(f"  {count:6,} {label}: {text}")
        if arguments.picture:
            arguments.out.mkdir(parents=True, exist_ok=True)
            sample = np.random.default_rng(arguments.seed).permutation(len(placed))[:_SAMPLE].tolist()
            for first in range(0, len(sample), _PER_PICTURE):
                placement.draw(sample[first : first + _PER_PICTURE], arguments.out / f"{name}-{first + 1}.png")


if __name__ == "__main__":
    main()
