"""Public floor plans, and places on a floor for seeded trips."""

import os
import tempfile
from pathlib import Path

from joule_tools.cli import NO_PLAN, JouleError, joule, joule_json, write_json
from joule_tools.convert import Json

from ..trial import Failed, Skipped

ROOM_M = 1.0
"""Round each end of a trip, so that the robot can turn there."""


def public_map(floor_plan: str) -> Json:
    """A scenario's `map`, for a file under JOULE_DATA."""
    file = Path(os.environ.get("JOULE_DATA", "../shared"), floor_plan)
    if not file.is_file():
        give_up = Failed if os.environ.get("CI") == "true" else Skipped
        raise give_up(f"JOULE_DATA does not hold the floor plan: there is no {file}")
    return {"occupancy": str(file.absolute())}


def resolved(name: str, keys: Json) -> Json:
    with tempfile.TemporaryDirectory() as folder:
        return joule_json("resolve", write_json(Path(folder, f"{name}.yaml"), keys))


def is_roomy(maps: Json, roomy: list[float], at: list[float]) -> bool:
    """`roomy` is a place that is known to be so."""
    disc = {"task": "pickup", "map": maps, "robot": {"radius_m": ROOM_M}}
    with tempfile.TemporaryDirectory() as folder:
        trip = disc | {"start": roomy, "goal": at}
        try:
            joule("plan", write_json(Path(folder, "trip.yaml"), trip), "--json")
        except JouleError as error:
            if error.status != NO_PLAN:
                raise
            return "goal_occupied" not in str(error)
    return True
