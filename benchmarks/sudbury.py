"""Plan the streets of each of Greater Sudbury's own sanding routes, and set our routes beside the city's.

    python -m benchmarks.sudbury FOLDER

The folder has the city's centrelines in roads.zip, and its routes in driven-routes.zip: one line for each step, with
its Route, Order_, Activity, and the ASSETID of its centreline. Both sets of routes are timed from their geometry alone,
at the snowplow profile's speeds and turn costs. A route is compared only if both serve the same length within 4%, and
the city's steps join up.
"""

import argparse
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame
from shapely.ops import substring

import pipeline
from pipeline.geometry import REVERSAL_DEG, deflection
from pipeline.plan.tidiness import split_and_left_behind
from pipeline.streets.network.movements import STRAIGHT_DEG

_SERVING_KMH, _TRAVELLING_KMH = 24, 40
_RIGHT_S, _LEFT_S, _U_TURN_S = 5, 20, 120
_HEADING_M, _DRAWN_ASIDE_M, _NEARBY_M = 15.0, 12.0, 800.0
_MOST_MISMATCH, _MOST_GAPS = 0.04, 0.02


def on_centreline(step: shapely.LineString, road: shapely.LineString | None) -> shapely.LineString:
    """Return the part of its road that a step stands for. The city draws each step a little to one side."""
    if road is None or road.distance(step.interpolate(0.5, normalized=True)) > _DRAWN_ASIDE_M:
        return step
    ends_m = np.sort(road.project(shapely.get_point(step, [0, -1])))
    ends_m = np.where(ends_m < _DRAWN_ASIDE_M, 0, np.where(ends_m > road.length - _DRAWN_ASIDE_M, road.length, ends_m))
    return (
        road if ends_m[0] == ends_m[1] or step.length > road.length - 2 * _DRAWN_ASIDE_M else substring(road, *ends_m)
    )


def in_driving_direction(lines: np.ndarray) -> tuple[np.ndarray, float]:
    """Reverse some lines so that each begins as near as can be to where the last ended. Return the gaps' total too."""
    ends = np.stack([shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, -1)], axis=1)
    # By line, then whether the line before is reversed, then whether this one is.
    gaps_m = np.linalg.norm(ends[:-1, ::-1, None] - ends[1:, None, :], axis=-1)
    total_m, came_by = np.zeros(2), []
    for gap_m in gaps_m:
        came_by.append((total_m[:, None] + gap_m).argmin(axis=0))
        total_m = (total_m[:, None] + gap_m).min(axis=0)
    is_reversed = [int(total_m.argmin())]
    for before in reversed(came_by):
        is_reversed.append(int(before[is_reversed[-1]]))
    return np.where(is_reversed[::-1], shapely.reverse(lines), lines), float(total_m.min())


def measure(lines: np.ndarray, serves: np.ndarray, junctions: shapely.Geometry) -> dict[str, float]:
    length_m = shapely.length(lines)
    start, ahead, behind, end = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines, np.clip(along_m, 0, length_m)))
        for along_m in (0, _HEADING_M, length_m - _HEADING_M, length_m)
    )
    leaving, arriving = (np.degrees(np.arctan2(*run.T)) for run in (ahead - start, end - behind))
    angle = np.append(0, deflection(arriving[:-1], leaving[1:]))
    is_u_turn = np.abs(angle) >= REVERSAL_DEG
    is_turn = ~is_u_turn & (np.abs(angle) > STRAIGHT_DEG) & shapely.dwithin(junctions, shapely.points(start), 1)
    is_left = is_turn & (angle < 0)
    duration_s = 3.6 * length_m / np.where(serves, _SERVING_KMH, _TRAVELLING_KMH)
    duration_s += np.select([is_u_turn, is_left, is_turn], [_U_TURN_S, _LEFT_S, _RIGHT_S])

    columns = {"kind": np.where(serves, "serve", "travel"), "start_s": duration_s.cumsum() - duration_s}
    # The measures match points to seven decimals, so whole metres are made the last of those.
    rounded = shapely.transform(lines, lambda points: points.round() / 1e7)
    split, left_behind = split_and_left_behind(
        GeoDataFrame(columns | {"vehicle": 1, "priority": 1, "length_m": length_m}, geometry=rounded)
    )
    totals = {"km served": length_m[serves].sum() / 1000, "km driven": length_m.sum() / 1000}
    totals |= {"hours": duration_s.sum() / 3600, "left turns": is_left.sum(), "U-turns": is_u_turn.sum()}
    return totals | {"split, %": 100 * split, "left behind, %": 100 * left_behind}


def our_route(roads: GeoDataFrame, steps: GeoDataFrame, ends: np.ndarray, order: str) -> GeoDataFrame:
    """Plan the streets that these steps serve, between the same ends, over the public roads near by."""
    is_public = (roads["LIFECYCLESTATUS"] == "ACT") & ~roads["STYPE"].isin(["Private", "Lane"])
    is_near = roads.intersects(shapely.box(*steps.total_bounds).buffer(_NEARBY_M))
    layer = roads[is_near & (is_public | roads["ASSETID"].isin(steps["ASSETID"]))]
    layer = layer.assign(ROUTE=np.where(layer["ASSETID"].isin(steps["ASSETID"][steps["serves"]]), "yes", "no"))
    quiet = ["Local", "Private", "Lane", "Collector"]
    columns = {"name": "FULLSTREETNAME", "oneway": "ONEWAY", "serve": "ROUTE", "speed_limit": "none"}
    columns |= {"class": {"column": "STYPE", "residential": quiet, "otherwise": "secondary"}}
    depot, end = ({"lat": at.y, "lon": at.x} for at in geopandas.GeoSeries(ends, crs=roads.crs).to_crs(4326))
    settings = {"profile": "snowplow", "depot": depot, "end": end, "order": order}
    return pipeline.plan_from_gdf(layer, columns=columns, quiet=True, **settings).route.to_crs(roads.crs)


def _as_one_line(layer: GeoDataFrame) -> GeoDataFrame:
    layer = layer[layer.geometry.notna()].astype({"ASSETID": str})
    merged = shapely.line_merge(shapely.force_2d(layer.geometry.array))
    return layer.set_geometry([max(shapely.get_parts(line), key=shapely.length) for line in merged], crs=layer.crs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--order", choices=["tidy", "shortest"], default="tidy")
    arguments = parser.parse_args()
    roads, driven = (
        _as_one_line(geopandas.read_file(arguments.folder / name)) for name in ("roads.zip", "driven-routes.zip")
    )
    driven = driven.assign(serves=~driven["Activity"].fillna("").str.startswith(("No ", "Turn"))).sort_values("Order_")
    ends = shapely.get_coordinates(shapely.boundary(roads.geometry[roads["LIFECYCLESTATUS"] == "ACT"].array)).round()
    places, degree = np.unique(ends, axis=0, return_counts=True)
    junctions, centrelines = (
        shapely.multipoints(places[degree > 2]),
        dict(zip(roads["ASSETID"], roads.geometry, strict=True)),
    )
    shapely.prepare(junctions)

    rows = {"the city": [], "ours": []}
    for _, steps in driven[driven["Route"].str.contains("Sand")].groupby("Route"):
        lines = np.array(list(map(on_centreline, steps.geometry, map(centrelines.get, steps["ASSETID"]))))
        lines, gaps_m = in_driving_direction(lines)
        route = our_route(roads, steps, shapely.line_interpolate_point(lines[[0, -1]], [1, -1]), arguments.order)
        city = measure(lines, steps["serves"].to_numpy(), junctions)
        ours = measure(np.array(route.geometry), (route["kind"] == "serve").to_numpy(), junctions)
        is_alike = abs(ours["km served"] / city["km served"] - 1) <= _MOST_MISMATCH
        if is_alike and gaps_m <= _MOST_GAPS * shapely.length(lines).sum():
            rows["the city"].append(city)
            rows["ours"].append(ours)
    print(f"Means of {len(rows['ours'])} routes")
    print(pd.DataFrame({whose: pd.DataFrame(own).mean() for whose, own in rows.items()}).round(2))


if __name__ == "__main__":
    main()
