"""Tables as RFC 7946 GeoJSON, one feature to a line of text."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

import shapely
from geopandas import GeoDataFrame

_COORDINATE_DECIMALS = 7
_PROPERTY_DECIMALS = 3
_FEATURES_PER_BATCH = 20_000
_BRACKETS = str.maketrans("()", "[]")
_POSITION = re.compile(r"([^\s,\[\]]+) ([^\s,\[\]]+)")


def write_features(table: GeoDataFrame, path: Path, credit: str) -> None:
    """Write points, lines and polygons in WGS 84, with every other column as a property."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f'{{"type":"FeatureCollection","credit":{json.dumps(credit, ensure_ascii=False)},"features":[')
        for first in range(0, len(table), _FEATURES_PER_BATCH):
            file.write(",\n" if first else "\n")
            file.write(",\n".join(_features(table.iloc[first : first + _FEATURES_PER_BATCH])))
        file.write("\n]}\n")


def _features(table: GeoDataFrame) -> Iterator[str]:
    """Yield each row as a feature's text.

    Pandas and GEOS format the values, because ``GeoDataFrame.to_json`` builds a Python object for every point.
    """
    values = table.drop(columns=table.geometry.name)
    records = values.to_json(orient="records", lines=True, force_ascii=False, double_precision=_PROPERTY_DECIMALS)
    # Go through WKT, because GEOS rounds coordinates when it writes WKT but not GeoJSON.
    wkts = shapely.to_wkt(table.geometry.to_numpy(), rounding_precision=_COORDINATE_DECIMALS, output_dimension=2)
    for properties, kind, wkt in zip(records.rstrip("\n").split("\n"), table.geom_type.tolist(), wkts, strict=True):
        geometry = f'{{"type":"{kind}","coordinates":{_coordinates(kind, wkt.partition(" ")[2])}}}'
        yield f'{{"type":"Feature","properties":{properties},"geometry":{geometry}}}'


def _coordinates(kind: str, wkt: str) -> str:
    """Convert the bracketed part of a WKT geometry to GeoJSON coordinates."""
    if kind in ("Point", "LineString"):
        positions = f"[{wkt[1:-1].replace(', ', '],[').replace(' ', ',')}]"
        return positions if kind == "Point" else f"[{positions}]"
    return _POSITION.sub(r"[\1,\2]", wkt.translate(_BRACKETS)).replace(" ", "")
