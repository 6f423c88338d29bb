"""A job: the vehicles, their depots and the stops, placed on streets that are split at each of those sites."""

from dataclasses import dataclass

from pipeline.config import VehicleConfig
from pipeline.sources.layers.stops import Stop
from pipeline.streets.addresses.placed import PlacedAddresses
from pipeline.streets.network.graph import Network
from pipeline.streets.network.snapping import Site
from pipeline.streets.network.turn_graph import TurnGraph


@dataclass(frozen=True)
class ReloadSite:
    """A site where a vehicle can reload."""

    site: Site
    name: str
    minutes: float
    is_depot: bool = False


@dataclass(frozen=True)
class PlacedVehicle:
    """One vehicle, with its sites placed on the main network of its own turn graph."""

    number: int
    """As in the outputs, from 1."""
    name: str
    config: VehicleConfig
    graph_index: int
    """Its position in ``Job.turn_graphs``."""
    depot: Site
    end: Site | None
    """None where the route may end anywhere."""
    reloads: tuple[ReloadSite, ...] = ()
    """Empty if the vehicle has no capacity to run out of, and no last load to tip."""
    classes: tuple[str, ...] | None = None
    """The road classes that it may serve, or None for all."""
    beats: tuple[str, ...] = ()
    """A vehicle with no beat is a spare: it takes the work that no vehicle with a beat can do."""
    start: Site | None = None
    """Where it is, if it is already under way."""
    arrived_by: tuple[int, ...] = ()
    """The last directed streets that it drove to ``start``, in order. They decide how it may drive on."""
    used_kg: float = 0.0
    worked_s: float = 0.0
    """How much of its shift has gone."""
    since_break_s: float = 0.0
    """How long its driver has worked without a break."""

    @property
    def origin(self) -> Site:
        """Where its route begins."""
        return self.start or self.depot


@dataclass(frozen=True)
class PlacedStop:
    """A stop, placed on the main network of at least one turn graph."""

    given: Stop
    site: Site
    beat: str


@dataclass(frozen=True, eq=False)
class Job:
    """Everything that is known before the work is shared out."""

    turn_graphs: tuple[TurnGraph, ...]
    """One for each kind of vehicle that has rules of its own. All have the same streets, with the same numbers."""
    vehicles: tuple[PlacedVehicle, ...]
    stops: tuple[PlacedStop, ...] = ()
    elapsed_s: int = 0
    """From the config's ``start_time``, from which deadlines count, until the vehicles set off."""
    addresses: PlacedAddresses | None = None
    """If given, the passes are the sides that have addresses. No street may be split once these are placed."""

    @property
    def network(self) -> Network:
        """Any one network, for what they all share: geometry, names, classes, priorities, windows and beats."""
        return self.turn_graphs[0].network


def default_name(number: int) -> str:
    """Return what to call a vehicle that was given no name."""
    return f"Vehicle {number}"
