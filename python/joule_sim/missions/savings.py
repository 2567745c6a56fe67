"""What planning with turns saves: the same trips are planned in three ways, and all are driven."""

import math
import random

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..drive import Drive
from ..simulator import Point
from ..trial import Lab
from . import floors, rivals
from .journey import Journey

SEED = 1
TRIPS = 8
LEAST_TRIP_M, MOST_TRIP_M = 12.0, 30.0
BORDER_M = 3.0


def run(lab: Lab, scenario: Json, size_m: Point) -> list[str]:
    """The trips follow on from the scenario's start, on a map of `size_m`."""
    profile, goals = fitted_profile(lab, scenario), _goals(scenario, size_m)
    ours = _journeys(lab, scenario, profile, goals)
    whole = Journey.total(ours)
    errors = ", ".join(f"{journey.error:+.1%}" for journey in ours)
    findings = [f"{len(goals)} trips with turns: {whole}", f"  error by trip: {errors}"]
    for name, rival in [("without turns", rivals.without_turns), ("shortest", rivals.shortest)]:
        theirs = _journeys(lab, scenario, rival(profile), goals)
        total = Journey.total(theirs)
        savings = ", ".join(f"{a.saving(b):+.1%}" for a, b in zip(ours, theirs, strict=True))
        findings += [
            f"{name}: {total.simulated_j:.0f} J over {total.length_m:.1f} m, "
            f"so {whole.saving(total):+.1%} saved",
            f"  saved by trip: {savings}",
        ]
    return findings


def _goals(scenario: Json, size_m: Point) -> list[list[float]]:
    chance, places = random.Random(SEED), [scenario["start"]]
    while len(places) <= TRIPS:
        at = [chance.uniform(BORDER_M, side_m - BORDER_M) for side_m in size_m]
        is_in_range = LEAST_TRIP_M <= math.dist(at, places[-1][:2]) <= MOST_TRIP_M
        if is_in_range and floors.is_roomy(scenario["map"], scenario["start"], at):
            places.append(at)
    return places[1:]


def _journeys(lab: Lab, scenario: Json, profile: Json, goals: list[list[float]]) -> list[Journey]:
    scenario = scenario | {"collect": []}
    with lab.trial(scenario, profile) as trial:
        return [Journey.of(Drive(trial, {"goal": goal}).require_passed()) for goal in goals]
