"""How long a vehicle takes over each street, at its speeds for the street's class."""

from typing import NamedTuple

from pipeline.arrays import Floats
from pipeline.config import VehicleConfig
from pipeline.streets.network.directions import per_direction
from pipeline.streets.network.graph import Network


class StreetTimes(NamedTuple):
    """In seconds, by directed street."""

    serving: Floats
    travelling: Floats


def street_times_s(network: Network, vehicle: VehicleConfig) -> StreetTimes:
    """Return the times at the vehicle's speeds, or at a speed limit where that is lower."""
    times = StreetTimes(network.duration_s(vehicle.service_kmh), network.duration_s(vehicle.travel_kmh))
    # A class comes before its link roads, which may have speeds of their own.
    for road_class in sorted(vehicle.speeds):
        own = per_direction(network.of_classes([road_class]))
        for time_s, speed_kmh in zip(times, vehicle.speeds_on(road_class), strict=True):
            time_s[own] = network.duration_s(speed_kmh)[own]
    return times


def speeds_key(vehicle: VehicleConfig) -> tuple[object, ...]:
    """Return a value that is equal for vehicles that are given the same speeds."""
    by_class = frozenset((road_class, vehicle.speeds_on(road_class)) for road_class in vehicle.speeds)
    return vehicle.service_kmh, vehicle.travel_kmh, by_class
