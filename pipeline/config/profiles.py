"""Presets for each kind of work. The schema's own defaults are those of ``postman``."""

PROFILES: dict[str, dict[str, object]] = {
    "postman": {},
    "snowplow": {"vehicle.mode": "truck", "vehicle.exempt": ["hgv"], "service.passes": "both_sides"},
    "mail": {"service.passes": "both_sides"},
    "walk": {"vehicle.mode": "foot", "turns.near_s": 0, "turns.across_s": 0, "turns.u_turn_s": 0},
}

_MOTOR_KMH = {"postman": (20, 40), "snowplow": (24, 40), "mail": (10, 40)}
_UNPOWERED_KMH = {"bike": (12, 18), "foot": (4, 5)}


def presets(profile: str, mode: str | None) -> dict[str, object]:
    """Return a profile's settings by dotted key. If the config sets its own ``mode``, the speeds suit that."""
    settings = dict(PROFILES.get(profile, {}))
    speeds = speeds_kmh(profile, mode or str(settings.get("vehicle.mode")))
    settings["vehicle.service_kmh"], settings["vehicle.travel_kmh"] = speeds
    return settings


def speeds_kmh(profile: str, mode: str) -> tuple[int, int]:
    """Return the speeds, serving and travelling, that suit this work and this kind of vehicle."""
    return _UNPOWERED_KMH.get(mode) or _MOTOR_KMH.get(profile, _MOTOR_KMH["postman"])
