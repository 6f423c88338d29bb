"""Street-coverage route planning: legal, complete and near-optimal routes over every street.

Plan a town, look at it, and write its files::

    plan = pipeline.plan_from_place("Outremont, Montreal", profile="snowplow", fleet=3)
    pipeline.plan_map(plan)
    pipeline.write_plan(plan, "outputs/outremont")

Later, read it back and plan what the crews have not yet served::

    plan = pipeline.load_plan("outputs/outremont")
    rest = pipeline.replan(config, plan, done=["1:20", "2:31", "3:12"], lost=[3])

Or find from the vehicles' GPS logs what was really served::

    coverage = pipeline.audit(config, ["truck-1.gpx", "truck-2.gpx"], plan=plan)
    pipeline.write_audit(coverage, "outputs/outremont-audit")
"""

from importlib import import_module
from typing import TYPE_CHECKING

from pipeline.errors import InputError, PipelineError, ServiceError

__version__ = "0.1.0"
__all__ = [
    "Coverage",
    "Graph",
    "GraphSolution",
    "InputError",
    "Link",
    "PipelineError",
    "Plan",
    "ServiceError",
    "Step",
    "audit",
    "load_plan",
    "plan_from_config",
    "plan_from_gdf",
    "plan_from_graph",
    "plan_from_place",
    "plan_map",
    "read_instance",
    "reduce_to_gtsp",
    "replan",
    "solve_graph",
    "write_audit",
    "write_plan",
]

if TYPE_CHECKING:
    from pipeline.api.auditing import audit, write_audit
    from pipeline.api.graphs import GraphSolution, solve_graph
    from pipeline.api.planning import plan_from_config, plan_from_gdf, plan_from_graph, plan_from_place, replan
    from pipeline.coverage import Coverage
    from pipeline.export import write_plan
    from pipeline.export.maps.overview import plan_map
    from pipeline.model.graph import Graph, Link, Step
    from pipeline.plan import Plan
    from pipeline.plan.load import load_plan
    from pipeline.solvers.gtsp.reduction import reduce_to_gtsp
    from pipeline.sources.instances import read_instance
else:
    # Each name is imported on first use, so that the command line starts without the heavy libraries.
    _MODULE_OF = {
        "Coverage": "coverage",
        "Graph": "model.graph",
        "GraphSolution": "api.graphs",
        "Link": "model.graph",
        "Plan": "plan",
        "Step": "model.graph",
        "audit": "api.auditing",
        "load_plan": "plan.load",
        "plan_from_config": "api.planning",
        "plan_from_gdf": "api.planning",
        "plan_from_graph": "api.planning",
        "plan_from_place": "api.planning",
        "plan_map": "export.maps.overview",
        "read_instance": "sources.instances",
        "reduce_to_gtsp": "solvers.gtsp.reduction",
        "replan": "api.planning",
        "solve_graph": "api.graphs",
        "write_audit": "api.auditing",
        "write_plan": "export",
    }

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
