"""The table of addresses: who delivers to each and when, or why nobody does."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from pipeline.arrays import Ints
from pipeline.plan.columns import DELIVERIES, WGS84, stack
from pipeline.plan.summary import AddressCounts
from pipeline.progress import Progress
from pipeline.streets.addresses.placed import NotDelivered, PlacedAddresses
from pipeline.streets.work.deliveries import RoundDeliveries

_AS_INTENDED = (NotDelivered.FILTERED, NotDelivered.DUPLICATE, NotDelivered.DONE)


def round_table(addresses: PlacedAddresses, made: RoundDeliveries, lines: pd.DataFrame) -> GeoDataFrame:
    """Return one vehicle's deliveries in order, with all their columns but ``step``."""
    return _address_table(addresses, made.address).assign(
        **{column: lines[column].to_numpy()[made.line] for column in ("vehicle", "seq", "trip")},
        order=np.arange(1, len(made.address) + 1),
        start_s=made.start_s,
        side=np.where(made.on_right, "right", "left"),
        crossing=made.crossing,
        along_m=made.along_m.round(2),
        reason="",
    )


def delivery_table(addresses: PlacedAddresses, rounds: Sequence[GeoDataFrame], reason: np.ndarray) -> GeoDataFrame:
    """Return the rounds' deliveries, followed by each address that has a reason."""
    left = np.flatnonzero(reason != "")
    nulls = dict.fromkeys(("vehicle", "order", "seq", "start_s", "step", "trip", "along_m"), np.nan)
    rest = _address_table(addresses, left).assign(**nulls, side="", crossing="", doubt="", reason=reason[left])
    return stack([*rounds, rest], DELIVERIES)[[*DELIVERIES, "geometry"]]


def _address_table(addresses: PlacedAddresses, rows: Ints) -> GeoDataFrame:
    own = addresses.take(rows)
    values = {
        "address": own.label,
        "number": own.number,
        "street": own.street_name,
        "duration_s": own.seconds.round(2),
        "boxes": own.boxes,
        "kg": own.kg.round(3),
        "note": own.note,
        "name": own.name,
        "doubt": own.doubt,
    }
    return GeoDataFrame(values, geometry=shapely.points(own.point), crs=WGS84)


def count_addresses(deliveries: GeoDataFrame) -> AddressCounts:
    made = deliveries[deliveries["reason"] == ""]
    return AddressCounts(
        delivered=len(made),
        boxes=int(made["boxes"].sum()),
        delivery_s=round(float(made["duration_s"].sum()), 2),
        doubtful=int((made["doubt"] != "").sum()),
        not_delivered=dict(Counter(filter(None, deliveries["reason"])).most_common()),
    )


def warn_of_addresses(deliveries: GeoDataFrame, progress: Progress) -> None:
    """Warn of the addresses that are missed, by reason, and of those whose place is in doubt."""
    missed = deliveries[~deliveries["reason"].isin(["", *_AS_INTENDED])]
    for reason, own in missed.groupby("reason", sort=False)["address"]:
        progress.warn(f"Not delivered to, {_some(own)}: {reason}.")
    if len(doubtful := deliveries["address"][deliveries["doubt"] != ""]):
        progress.warn(f"Check the place of {_some(doubtful)}. The map and deliveries.geojson say why.")


def _some(addresses: pd.Series) -> str:
    first = str(addresses.iloc[0])
    return first if len(addresses) == 1 else f"{len(addresses):,} addresses such as {first}"
