"""The missions. Each raises `Failed`, or returns its findings in a few lines."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from joule_tools.cli import joule_json
from joule_tools.convert import Json

from ..calibration import fitted_figures
from ..clearance import Shape
from ..trial import SCENARIOS, Lab
from . import (
    crate,
    crossing,
    dock,
    drain,
    fleet,
    jobs,
    kerb,
    noisy,
    pickup,
    push,
    savings,
    schedule,
    tour,
)


def _from_file(name: str) -> Json:
    return joule_json("resolve", SCENARIOS / f"{name}.yaml")


@dataclass(frozen=True)
class Run:
    scenario: str
    mission: Callable[[Lab, Json], list[str]]
    source: Callable[[str], Json] = _from_file

    def keys(self) -> Json:
        return self.source(self.scenario)


def _calibration(lab: Lab, _scenario: Json) -> list[str]:
    return [f"{key}: {value:.4g}" for key, value in fitted_figures(lab).items()]


MISSIONS = {
    "calibration": [Run("proving_ground", _calibration)],
    "pickup": [Run("knoll", pickup.run), Run("hills", pickup.run)],
    "tour": [Run("yard", tour.run), Run("rounds", tour.run)],
    "schedule": [Run("timed_round", schedule.run)],
    "push": [Run("doorway", push.run), Run("doorway_grid", push.run)],
    "crate": [Run("store", partial(crate.run, crate=Shape(7.5, 3, 0, 1, 1)))],
    "drain": [Run("soft_yard", drain.run)],
    "heavy": [Run("doorway", partial(push.run, mass_factor=2))],
    "fleet": [
        Run("warehouse", partial(fleet.run, halted="eli", halt_s=15)),
        Run("warehouse", partial(fleet.run, halted="bo", halt_s=90)),
        Run("depot_1", partial(fleet.run, halted="eli", halt_s=15), fleet.busy_depot),
    ],
    "crossing": [Run(name, crossing.run, crossing.scenario) for name in crossing.SEEDS],
    "jobs": [Run(name, jobs.run, jobs.scenario) for name in jobs.SEEDS],
    "dock": [Run(name, dock.run, dock.scenario) for name in dock.TRIPS],
    "kerb": [
        Run("terrace", partial(kerb.run, seeds=[1], calibrate=False)),
        Run("terrace", partial(kerb.run, seeds=[2, 3, 4], calibrate=True)),
    ],
    "noisy": [
        Run("slalom", partial(noisy.run, seeds=[1])),
        Run("slalom", partial(noisy.run, seeds=[2, 3, 4, 5, 6])),
    ],
    "savings": [
        Run("knoll", partial(savings.run, size_m=(40, 24))),
        Run("hills", partial(savings.run, size_m=(90, 60))),
        Run("clutter", partial(savings.run, size_m=(30, 20))),
    ],
}

SHORT_FORM = ("pickup", "crate", "drain", "heavy", "fleet", "dock", "kerb", "noisy")
"""It makes the first run of each of these."""
