"""Four Huskies do twelve jobs on a public floor plan, and take turns on its one charger."""

import itertools
import math
import random
import statistics

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..drive import Drive
from ..drivers.jobs import Jobs
from ..trial import Lab, require
from . import crossing, floors

SEEDS = {"depot_shift_1": 1, "depot_shift_2": 2}
SOCS = {"ada": 0.9, "bo": 0.6, "cy": 0.25, "dee": 0.22}
ROBOT = {"profile": "husky_a300", "battery_wh": 30, "charge_power_w": 1500}
JOBS, PERIOD_S, STATIONS, DOCKS = 12, 6, 6, 2
LEAST_CHARGED = 2


def scenario(name: str) -> Json:
    """Loads go from the stations to the docks, so robots often want the same place."""
    maps, chance = floors.public_map(crossing.FLOOR_PLAN), random.Random(SEEDS[name])
    taken = list[list[float]]()

    def place() -> list[float]:
        while True:
            at = [chance.random() * side_m for side_m in crossing.FLOOR_M]
            is_apart = all(math.dist(at, other) >= crossing.APART_M for other in taken)
            if is_apart and floors.is_roomy(maps, crossing.OPEN_PLACE, at):
                taken.append(at)
                return at

    robots = [{"name": robot, "start": [*place(), 0], "soc": soc} for robot, soc in SOCS.items()]
    stations, docks = ([place() for _ in range(count)] for count in (STATIONS, DOCKS))
    ends = [
        {"pickup": chance.choice(stations), "dropoff": chance.choice(docks)} for _ in range(JOBS)
    ]
    jobs = [job | {"release_s": PERIOD_S * i, "handling_s": 2} for i, job in enumerate(ends)]
    keys = {"task": "jobs", "objective": "time", "map": maps, "robot": ROBOT, "robots": robots}
    return floors.resolved(name, keys | {"jobs": jobs, "chargers": [place()]})


def run(lab: Lab, scenario: Json) -> list[str]:
    with lab.trial(scenario, fitted_profile(lab, scenario)) as trial:
        drive = Drive(trial)
        report = drive.require_passed()
    assert isinstance(drive.driver, Jobs)
    results = drive.driver.results.values()
    charged = [
        name
        for name, track in drive.tracks.items()
        if any(b.soc > a.soc for a, b in itertools.pairwise(track.states))
    ]
    require(len(charged) >= LEAST_CHARGED, f"only {charged} used the charger")
    tightest = min(report.robots, key=lambda robot: robot.nearest)
    shares = ", ".join(f"{name} {sum(it.robot == name for it in results)}" for name in SOCS)
    return [
        f"{len(results)} jobs in {report.duration_s:.0f} s ({shares}), "
        f"with a mean service of {statistics.mean(it.delivered_s for it in results):.0f} s",
        f"{', '.join(charged)} charged; the lowest charge was "
        f"{min(robot.lowest_soc or 0 for robot in report.robots):.1%}",
        f"{tightest.name} came {tightest.approach}",
    ]
