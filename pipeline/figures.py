"""Format counts, distances and times, so that they read the same in the terminal and on the maps."""

import math
from typing import Literal

Units = Literal["metric", "imperial"]

METRES_PER_MILE = 1609.344
METRES_PER_FOOT = 0.3048
KG_PER_POUND = 0.45359237
WIDEST_USEFUL_GAP = 0.3
"""A wider gap comes from a weak bound rather than from a poor route, so it is not shown."""


def format_count(count: int, noun: str) -> str:
    """Format a count with its noun.

    >>> format_count(1, "street"), format_count(1200, "street"), format_count(2, "address")
    ('1 street', '1,200 streets', '2 addresses')
    """
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun.endswith('s') else 's'}"


def format_distance(length_m: float, units: Units = "metric") -> str:
    """Format a length, in a unit that suits its size.

    >>> format_distance(12_345), format_distance(80), format_distance(80, "imperial")
    ('12.3 km', '80 m', '262 ft')
    """
    if units == "imperial":
        miles = length_m / METRES_PER_MILE
        return f"{miles:,.1f} mi" if miles >= 0.5 else f"{length_m / METRES_PER_FOOT:,.0f} ft"
    return f"{length_m / 1000:,.1f} km" if round(length_m) >= 1000 else f"{length_m:.0f} m"


def format_mass(mass_kg: float, units: Units = "metric") -> str:
    """Format a mass, in a unit that suits its size.

    >>> format_mass(12_345), format_mass(15.5), format_mass(15.5, "imperial")
    ('12.3 t', '15.5 kg', '34 lb')
    """
    if units == "imperial":
        return f"{mass_kg / KG_PER_POUND:,.0f} lb"
    return f"{mass_kg / 1000:,.1f} t" if round(mass_kg) >= 1000 else f"{mass_kg:.3g} kg"


def format_duration(duration_s: float) -> str:
    """Format a duration in hours and minutes, or in seconds if it is under a minute.

    >>> format_duration(7_500), format_duration(3_599), format_duration(42)
    ('2 h 05 min', '1 h 00 min', '42 s')
    """
    if round(duration_s) < 60:
        return f"{duration_s:.0f} s"
    hours, minutes = divmod(round(duration_s / 60), 60)
    if hours >= 100:
        return f"{duration_s / 3600:,.0f} h"
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def format_clock(clock_s: float) -> str:
    """Format a time of day, given in seconds after midnight on the first day.

    >>> format_clock(6 * 3600), format_clock(25.5 * 3600)
    ('06:00', '01:30 on day 2')
    """
    days, minutes = divmod(round(clock_s / 60), 24 * 60)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" on day {days + 1}" if days else "")


def format_gap(gap: float) -> str:
    """Format a fraction as a percentage, rounded up so that "at most" stays true.

    >>> format_gap(0.01231), format_gap(1e-7), format_gap(0.07), format_gap(0.2501)
    ('1.24%', '0.01%', '7.00%', '25.1%')
    """
    decimals = 2 if gap < 0.1 else 1
    # In binary, 0.07 is slightly above 7%, which must not round up to 7.01%.
    rounded_up = math.ceil(gap * 10 ** (decimals + 2) * (1 - 1e-12))
    return f"{max(rounded_up, 0) / 10**decimals:.{decimals}f}%"


def describe_gap(gap: float | None, *, optimal: bool, fleet: bool = False) -> str:
    """Say in one sentence how good a plan is proved to be. A fleet is measured by its longest route."""
    if fleet and optimal:
        return "Proved optimal: no plan for this fleet has a shorter longest route."
    if gap is not None and gap > WIDEST_USEFUL_GAP:
        return "No useful lower bound was proved, so the best possible route is not known."
    if fleet and gap is not None:
        return f"The longest route is at most {format_gap(gap)} above the best possible."
    if optimal:
        return "Proved optimal: no route is better."
    if gap is None:
        return "No lower bound was proved, so the best possible route is not known."
    return f"This route is at most {format_gap(gap)} above the best possible."
