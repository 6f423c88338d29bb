"""Find an earlier plan's deliveries among today's addresses, so that it does not matter how the streets are split."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from scipy.spatial import KDTree

from pipeline.arrays import Ints, find
from pipeline.geometry import metres_per_degree
from pipeline.streets.addresses.placed import NotDelivered, PlacedAddresses
from pipeline.streets.work.job import Job
from pipeline.streets.work.remote import BEYOND_A_SHIFT, with_reason

_SAME_POINT_M = 0.5


def match_addresses(addresses: PlacedAddresses, deliveries: GeoDataFrame) -> Ints:
    """Return, for each address, the position of a delivery with its wording and point, or -1. None is shared."""
    # Of repeated addresses, those with a place choose first.
    rows, matched = np.argsort(~addresses.is_placed, kind="stable"), np.full(len(addresses), -1)
    if not len(rows) or not len(deliveries):
        return matched
    label = pd.factorize(np.append(addresses.label[rows], deliveries["address"].to_numpy(dtype=object)))[0]
    places = np.vstack([addresses.point[rows], shapely.get_coordinates(deliveries.geometry.to_numpy())])
    # A third coordinate keeps each address away from those that are worded otherwise.
    points = np.column_stack([places * metres_per_degree(float(places[0, 1])), 2 * _SAME_POINT_M * label])
    distinct, earlier = np.unique(points[len(rows) :], axis=0, return_inverse=True)
    today = KDTree(distinct).query(points[: len(rows)], distance_upper_bound=_SAME_POINT_M)[1]
    earlier, today = (
        own * len(points) + pd.Series(own).groupby(own).cumcount().to_numpy() for own in (earlier.ravel(), today)
    )
    matched[rows] = find(earlier, today)
    return matched


def without_delivered(job: Job, deliveries: GeoDataFrame, done_lines: pd.DataFrame) -> Job:
    """Give a reason to each address that a plan has seen to: before it began, or on one of its lines that is done.

    ``done_lines`` has the columns ``vehicle`` and ``seq``. Addresses that were beyond a whole shift stay left out.
    """
    if (addresses := job.addresses) is None:
        return job
    keys = ["vehicle", "seq"]
    is_done = pd.MultiIndex.from_frame(deliveries[keys].fillna(0)).isin(pd.MultiIndex.from_frame(done_lines[keys]))
    reasons = np.where(is_done, NotDelivered.DONE.value, deliveries["reason"].to_numpy(dtype=object))
    for reason in (NotDelivered.DONE.value, BEYOND_A_SHIFT):
        addresses = with_reason(addresses, match_addresses(addresses, deliveries[reasons == reason]) >= 0, reason)
    return replace(job, addresses=addresses)
