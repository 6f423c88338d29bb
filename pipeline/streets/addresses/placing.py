"""Put each address on one side of its own street."""

from collections.abc import Sequence

from pipeline.config import ServiceConfig
from pipeline.progress import Progress
from pipeline.sources.load import Source
from pipeline.streets.addresses.placed import PlacedAddresses
from pipeline.streets.network.turn_graph import TurnGraph


def place_addresses(
    source: Source, turn_graphs: Sequence[TurnGraph], service: ServiceConfig, progress: Progress
) -> PlacedAddresses | None:
    """Place the area's addresses on streets that some vehicle can reach. Returns None if the config gives none.

    Call it after the last split of the streets, since a split renumbers them.
    """
    if service.addresses is None:
        return None
    raise service.error("service.addresses", "cannot be planned yet. Remove it.")
