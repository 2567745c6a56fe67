"""A tour that takes more energy than the battery holds."""

from joule_nav.action import PlanTour

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..drive import Drive
from ..trial import Lab, require
from .journey import Journey


def run(lab: Lab, scenario: Json) -> list[str]:
    with lab.trial(scenario, fitted_profile(lab, scenario)) as trial:
        refusal = trial.plan({"chargers": []})
        require(refusal.error_code == PlanTour.Result.BATTERY_LOW, "it needs no charger")
        drive = Drive(trial)
        held_j = trial.robot.soc * scenario["robot"]["battery_wh"] * 3600
        report = drive.require_passed()
    [robot], recharges = report.robots, drive.driver.execution.recharges
    require(robot.used_j > held_j, f"one charge of {held_j:.0f} J would have done")
    return Journey.of(report).judged(
        f"{len(scenario['goals'])} goals, from {held_j:.0f} J; recharges: {recharges}",
        f"lowest charge {robot.lowest_soc:.1%}, with a reserve of {robot.reserve:.0%}",
        f"least clearance {robot.approach}",
    )
