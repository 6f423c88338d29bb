"""The addresses that the audit's map can search for."""

from pipeline.errors import PipelineError
from pipeline.plan.log import RunLog
from pipeline.sources.addresses.known import AddressPoint, KnownAddresses
from pipeline.sources.load import Source


def read_house_numbers(source: Source, log: RunLog) -> KnownAddresses:
    """Return the config's addresses and those of the street data. The audit is still of use without them."""
    with log.timed("house_numbers", "Reading the addresses"):
        try:
            known = source.house_numbers()
        except PipelineError as error:
            log.warn(f"The map can find streets, but not addresses. {error}")
            known = KnownAddresses()
    given = (AddressPoint(each.street, each.number or each.label, each.lon, each.lat) for each in source.addresses)
    points = {(each.street, each.house, each.lon, each.lat): each for each in (*given, *known.points)}
    return KnownAddresses(list(points.values()), known.ranges)
