"""Who drives from where, and which stops they must make, on streets that are split at all those places."""

from dataclasses import dataclass

from pipeline.config import VehicleConfig
from pipeline.sources.layers.stops import Stop
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import Site
from pipeline.streets.network.turn_graph import TurnGraph


@dataclass(frozen=True)
class ReloadSite:
    """A place to fill up."""

    site: Site
    name: str
    minutes: float


@dataclass(frozen=True)
class PlacedVehicle:
    """One vehicle. Its sites lie on the main network of its own layout."""

    number: int
    """As in the outputs, from 1."""
    name: str
    config: VehicleConfig
    graph_index: int
    """Its place in ``Job.turn_graphs``."""
    depot: Site
    end: Site | None
    """None where the route may end anywhere."""
    reloads: tuple[ReloadSite, ...] = ()
    """The first is at the depot. None, if the vehicle has no capacity."""
    classes: tuple[str, ...] | None = None
    """The road classes that it may serve, or None for all."""
    beats: tuple[str, ...] = ()
    """With none, it takes what no vehicle with a beat can."""
    start: Site | None = None
    """Where it is, if it is already under way."""
    arrived_by: tuple[int, ...] = ()
    """The last directed streets that it drove to ``start``, in order. They decide how it may drive on."""
    used_kg: float = 0.0
    worked_s: float = 0.0
    """How much of its shift has gone."""

    @property
    def origin(self) -> Site:
        return self.start or self.depot


@dataclass(frozen=True)
class PlacedStop:
    """A stop, on the main network of at least one layout."""

    given: Stop
    site: Site
    beat: str


@dataclass(frozen=True, eq=False)
class Job:
    """All that is known before the work is shared out."""

    turn_graphs: tuple[TurnGraph, ...]
    """One for each set of rules that binds some vehicle. All have the same streets, with the same numbers."""
    vehicles: tuple[PlacedVehicle, ...]
    stops: tuple[PlacedStop, ...] = ()
    elapsed_s: int = 0
    """From the config's ``start_time``, from which deadlines count, until the vehicles set off."""

    @property
    def network(self) -> Network:
        """For what all layouts share: geometry, names, classes, priorities, windows and beats."""
        return self.turn_graphs[0].network


def default_name(number: int) -> str:
    """Return what to call a vehicle that was given no name."""
    return f"Vehicle {number}"
