"""``routes.shp.zip``: each vehicle's streets, as fleet trackers import them to measure a route's completion."""

from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyogrio.raw
import shapely
from geopandas import GeoDataFrame
from numpy.typing import NDArray

from pipeline.export.gdal import gdal_folder
from pipeline.plan import Plan
from pipeline.plan.columns import WGS84

# Geotab takes 30 characters for a group or a route. A field of a Shapefile holds at most 254 bytes.
_NAME_BYTES, _SEGMENT_BYTES = 30, 254
_LONGEST_COMMENT_BYTES = 65_535


def write_shapefile(plan: Plan, path: Path) -> None:
    """Write a zipped Shapefile with a line for each street of each route, in the order of first serving."""
    segments = _segments(plan.route)
    routes = {each["vehicle"]: _route_name(each["vehicle"], each.get("name")) for each in plan.summary["vehicles"]}
    streets = zip(segments["seq"].tolist(), segments["name"].tolist(), strict=True)
    fields = {
        "Group": _texts([plan.name] * len(segments), _NAME_BYTES),
        "Route": _texts([routes[vehicle] for vehicle in segments["vehicle"].tolist()], _NAME_BYTES),
        "Segment": _texts([f"{seq} {name}" for seq, name in streets], _SEGMENT_BYTES),
        "Passcount": segments["passes"].to_numpy(np.int32),
        **{name: segments[name].to_numpy(np.int32) for name in ("vehicle", "seq")},
    }
    with gdal_folder(path) as scratch:
        pyogrio.raw.write(
            str(scratch / f"{path.name.partition('.')[0]}.shp"),
            shapely.to_wkb(segments.geometry.to_numpy()),
            list(fields.values()),
            list(fields),
            geometry_type="LineString",
            crs=WGS84,
            encoding="UTF-8",
        )
        with ZipFile(path, "w", ZIP_DEFLATED, strict_timestamps=False) as archive:
            archive.comment = plan.credit.encode(errors="replace")[:_LONGEST_COMMENT_BYTES]
            for file in sorted(scratch.iterdir()):
                archive.write(file, file.name)


def _segments(route: GeoDataFrame) -> GeoDataFrame:
    """Return each vehicle's first pass of each street, with its number of ``passes`` in either direction.

    A vehicle that only visits stops has the streets that it travels.
    """
    serves = route["kind"] == "serve"
    lines = route[serves | ~route["vehicle"].isin(route["vehicle"][serves])]
    lines = lines.assign(street=shapely.to_wkb(shapely.normalize(lines.geometry.to_numpy())))
    lines = lines.assign(passes=lines.groupby(["vehicle", "street"])["seq"].transform("size"))
    return lines.drop_duplicates(["vehicle", "street"])


def _route_name(number: int, name: str | None) -> str:
    """Return a name that begins with the vehicle's number, so that it stays unique when it is cut short."""
    return f"{number} {name}" if name and name != f"Vehicle {number}" else f"Vehicle {number}"


def _texts(texts: list[str], most_bytes: int) -> NDArray[np.str_]:
    """Return a field of this width, with each text cut at a whole character."""
    cut = [text.encode(errors="replace")[:most_bytes].decode(errors="ignore").strip() for text in texts]
    return np.array(cut, dtype=f"U{most_bytes}")
