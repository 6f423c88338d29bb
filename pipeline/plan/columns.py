"""The columns of each table of a plan, with their types. A fresh plan and a loaded one both follow these."""

from collections.abc import Mapping
from typing import Any, Literal

import pandas as pd
from geopandas import GeoDataFrame

from pipeline.plan.records import Amount, Count

WGS84 = "EPSG:4326"

ColumnTypes = Mapping[str, Any]
"""The Pydantic type of each column's values, in the order of the columns. The geometry is not listed."""

# These are null for an address that is not delivered to.
_CountOrNull = Count | None
_AmountOrNull = Amount | None
_DTYPES = ((Count, "int64"), (Amount, "float64"), (_CountOrNull, "Int64"), (_AmountOrNull, "float64"))
_Late = Literal["", "shift", "deadline", "window"]

ROUTE: ColumnTypes = {
    "vehicle": Count,
    "seq": Count,
    "kind": Literal["serve", "travel"],
    "name": str,
    "length_m": Amount,
    "start_s": Amount,
    "duration_s": Amount,
    "trip": Count,
    "priority": Count,
    "wait_s": Amount,
    "kg": Amount,
    "late": _Late,
    "u_turn": str,
    "caution": str,
    "lane": str,
    "step": Count,
}
EVENTS: ColumnTypes = {
    "vehicle": Count,
    "kind": Literal["reload", "stop", "wait", "break"],
    "after_seq": Count,
    "start_s": Amount,
    "duration_s": Amount,
    "name": str,
    "kg": Amount,
    "late": _Late,
    "step": Count,
}
UNSERVED: ColumnTypes = {"name": str, "reason": str, "length_m": Amount}
STREETS: ColumnTypes = {"name": str, "highway": str}
SITES: ColumnTypes = {"kind": Literal["depot", "end", "reload", "stop"], "name": str, "moved_m": Amount, "reason": str}
TERRITORIES: ColumnTypes = {"vehicle": Count, "name": str}
DONE: ColumnTypes = {"vehicle": Count, "name": str, "length_m": Amount, "at": str, "planned_at": str, "logged_as": str}
CHANGES: ColumnTypes = {
    "vehicle": Count,
    "kind": Literal["gained", "lost", "rerouted"],
    "name": str,
    "length_m": Amount,
    "step": Count,
}
DELIVERIES: ColumnTypes = {
    "address": str,
    "vehicle": _CountOrNull,
    "order": _CountOrNull,
    "seq": _CountOrNull,
    "start_s": _AmountOrNull,
    "reason": str,
    "number": str,
    "street": str,
    "side": Literal["left", "right", ""],
    "crossing": Literal["zigzag", "far side", ""],
    "step": _CountOrNull,
    "trip": _CountOrNull,
    "along_m": _AmountOrNull,
    "duration_s": Amount,
    "boxes": Count,
    "kg": Amount,
    "note": str,
    "name": str,
    "doubt": str,
}
CUES: ColumnTypes = {
    "vehicle": Count,
    "step": Count,
    "turn": str,
    "street": str,
    "kind": Literal["serve", "travel", ""],
    "distance_m": Amount,
    "exit": Count,
    "action": str,
    "start_s": Amount,
    "duration_s": Amount,
    "wait_s": Amount,
    "after_seq": Count,
    "instruction": str,
    "at_m": Amount,
    "note": str,
    "caution": str,
}

ADDED_LATER: Mapping[str, Any] = dict.fromkeys(
    ("u_turn", "caution", "lane", "note", "at", "planned_at", "logged_as"), ""
)
"""The value that each of these columns has in a folder from a release that did not write it."""


def with_dtypes(table: pd.DataFrame, columns: ColumnTypes) -> pd.DataFrame:
    """Return the table with the dtype of each listed column set, so that it is the same with rows or without."""
    return table.astype(
        {name: next((dtype for own, dtype in _DTYPES if kind is own), str) for name, kind in columns.items()}
    )


def empty_layer(columns: ColumnTypes) -> GeoDataFrame:
    """Return a GeoDataFrame with these columns and no rows."""
    return with_dtypes(GeoDataFrame({name: [] for name in columns}, geometry=[], crs=WGS84), columns)


def stack(tables: list[pd.DataFrame], columns: ColumnTypes) -> pd.DataFrame:
    """Return the rows of all the tables as one."""
    # Empty tables are left out, as pandas would widen the dtypes to fit them.
    return with_dtypes(pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True), columns)
