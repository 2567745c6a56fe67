"""Profiles that make the same planner choose other routes. The body and its limits stay."""

from joule_tools.convert import Json


def without_turns(profile: Json) -> Json:
    terms = ("turn_energy_j", "skid_power_w", "stop_energy_j", "stop_time_s")
    return profile | dict.fromkeys(terms, 0.0)


def shortest(profile: Json) -> Json:
    """Without friction and mass only time costs energy."""
    return without_turns(profile) | {"mass_kg": 0.0, "rolling_friction": 0.0}
