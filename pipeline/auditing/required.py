"""The passes to audit: those of a plan, or with no plan, those that the config asks for."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from pipeline.arrays import Bools, Ints
from pipeline.config import ServiceConfig
from pipeline.keeping.matching import StreetMatcher
from pipeline.plan import WGS84, Plan
from pipeline.streets.network.directions import street_of
from pipeline.streets.network.graph import Network
from pipeline.streets.work.job import Job
from pipeline.streets.work.tasks import Eligibility, asked_passes, find_eligibility

NO_PART = -1


def _no_routes() -> pd.DataFrame:
    return pd.DataFrame({"route": [], "directed": [], "part": []}, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class RequiredPasses:
    """Passes, and their *parts*: the directed streets that they run along.

    A plan's pass has several parts if the street has since been split, and none if it is gone.
    """

    table: GeoDataFrame
    """The columns of ``Coverage.passes`` that do not depend on the logs."""
    part_pass: Ints
    """Ascending."""
    part_directed: Ints
    either_way: Bools
    """Whether a drive in either direction serves each street."""
    same_as: Ints
    """For each directed street, the first that has its shape, where a plan's lines cannot tell the two apart."""
    unservable_m: float
    routes: pd.DataFrame = field(default_factory=_no_routes)
    """Each ``directed`` street of each ``route`` of the plan, in order, with the ``part`` it serves or ``NO_PART``."""
    done_directed: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The parts of the passes that were done before a re-plan."""


def passes_of_config(job: Job, service: ServiceConfig) -> RequiredPasses:
    """Return the passes that a plan of this job would make."""
    network, eligibility = job.network, find_eligibility(job, asked_passes(job), service)
    work, either_way = eligibility.served, _either_way(job, eligibility)
    values = {
        "name": network.names[work.street],
        "highway": highways(network)[work.street],
        "length_m": network.length_m[work.street].round(2),
        "priority": network.priority[work.street],
        "either_way": either_way[work.street],
    }
    return RequiredPasses(
        table=GeoDataFrame(values, geometry=network.lines(work.directed), crs=WGS84),
        part_pass=np.arange(work.n_passes),
        part_directed=work.directed,
        either_way=either_way,
        same_as=np.arange(network.n_directed),
        unservable_m=float(network.length_m[eligibility.unserved.street].sum()),
    )


def passes_of_plan(job: Job, service: ServiceConfig, plan: Plan) -> RequiredPasses:
    """Return the passes that a plan makes, on a job whose streets are split where the plan's lines end."""
    network, route = job.network, plan.route
    matcher, serves = StreetMatcher(network), (route["kind"] == "serve").to_numpy()
    line, directed = matcher.streets_along(route.geometry.to_numpy())
    is_part = serves[line]
    part_pass, part_street = (np.cumsum(serves) - 1)[line[is_part]], street_of(directed[is_part])
    either_way = _either_way(job, find_eligibility(job, asked_passes(job), service))

    lines = route[serves].reset_index(drop=True)
    table = lines[["name", "length_m", "priority", "geometry"]].assign(
        highway="", either_way=False, planned_vehicle=lines["vehicle"], seq=lines["seq"]
    )
    table.loc[part_pass, "highway"] = highways(network)[part_street]
    table.loc[part_pass, "either_way"] = either_way[part_street]
    part = np.where(is_part, np.cumsum(is_part) - 1, NO_PART)
    return RequiredPasses(
        table=table,
        part_pass=part_pass,
        part_directed=directed[is_part],
        either_way=either_way,
        same_as=matcher.label,
        unservable_m=float(plan.summary["unserved_m"]),
        routes=pd.DataFrame({"route": route["vehicle"].to_numpy()[line], "directed": directed, "part": part}),
        done_directed=matcher.streets_along(plan.done.geometry[plan.done.geom_type == "LineString"].to_numpy())[1],
    )


def highways(network: Network) -> np.ndarray:
    """Return the road class of each street."""
    return np.array([rules.highway for rules in network.rules], dtype=object)


def legal_directions(job: Job) -> Bools:
    """Mark the directed streets that any of the job's vehicles may drive."""
    return np.asarray(np.any([graph.network.legal for graph in job.turn_graphs], axis=0))


def _either_way(job: Job, eligibility: Eligibility) -> Bools:
    """Mark the streets that a drive in either direction serves."""
    # A plough that goes the wrong way up a one-way street clears the same road.
    either_way: Bools = legal_directions(job).reshape(-1, 2).sum(axis=1) == 1
    for work in (eligibility.served, eligibility.unserved):
        either_way[work.street[work.either]] = True
    return either_way
