"""A file of lines that selects streets, such as a town's snow-emergency routes."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from pipeline.arrays import Ints
from pipeline.errors import InputError
from pipeline.files.headings import has_word
from pipeline.sources.layers.attributes import Attributes
from pipeline.sources.layers.gis import Geometries, in_wgs84, read_layers, simple_parts


@dataclass(frozen=True, eq=False)
class RouteLines:
    """The lines of all of a file's layers, in WGS 84."""

    lines: Geometries
    row: Ints
    """Each line's feature, as a row of ``attributes``."""
    attributes: Attributes

    def describe(self, row: int) -> str:
        """Return a feature's number in the file, from 1, with its name if it has one."""
        columns = [own for own in self.attributes.headings.all if has_word(own, ("name", "street", "road", "label"))]
        name = next(filter(None, (self.attributes.cells(column)[row] for column in columns)), None)
        return f"feature {row + 1}" + (f" ({name[:60]!r})" if name else "")


def read_route_lines(path: Path) -> RouteLines:
    """Read a file's lines. Its points and polygons are passed over."""
    layers = [layer for layer in read_layers(path).values() if len(layer)]
    shapes = [in_wgs84(layer, path.name, "Export it again in WGS 84, or with its .prj file.") for layer in layers]
    parts, rows = simple_parts(np.concatenate(shapes) if shapes else np.array([], dtype=object))
    is_line = (shapely.get_dimensions(parts) == 1) & (shapely.length(parts) > 0)
    if not is_line.any():
        raise InputError(f"{path.name} holds no lines. To select the streets inside an outline, write polygon.")
    tables = [pd.DataFrame(layer.drop(columns=layer.active_geometry_name)).astype(object) for layer in layers]
    return RouteLines(parts[is_line], rows[is_line], Attributes(pd.concat(tables, ignore_index=True), path.name))
