"""A tour that takes more energy than the battery holds."""

import math

from joule_nav.action import PlanTour
from joule_nav.msg import TourStop
from sensor_msgs.msg import BatteryState

from joule_tools.client import BEST_EFFORT
from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..simulator import BATTERY, LONE_ROBOT
from ..trial import ARRIVAL_M, PATIENCE_S, Lab, planned, require
from .journey import Journey

FULL = 0.995


def run(lab: Lab, scenario: Json) -> list[str]:
    robot, tolerance_m = scenario["robot"], scenario.get("goal_tolerance_m", 0.25)
    with lab.trial(scenario, fitted_profile(lab, scenario)) as trial:
        refusal = trial.plan({"chargers": []})
        require(refusal.error_code == PlanTour.Result.BATTERY_LOW, "it needs no charger")
        plan = planned(trial.plan())

        readings = trial.client.listen(BatteryState, BATTERY, BEST_EFFORT)
        states = [trial.robot]
        trial.each_step.append(lambda: states.append(trial.robot))
        index, before_j, while_charging_j = 0, trial.robot.used_j, 0.0
        # The plan drives through its goals. A halt at one would take energy that it left out.
        for stop in (stop for stop in plan.stops if stop.kind == TourStop.CHARGER):
            trial.drive(plan.path, index, stop.path_index)
            index = stop.path_index
            arrival_j = trial.robot.used_j
            trial.run_until(
                "a full battery",
                lambda: readings and readings[-1].percentage >= FULL,
                stop.charge_time_s + PATIENCE_S,
            )
            while_charging_j += trial.robot.used_j - arrival_j
        trial.drive(plan.path, index)
        if scenario.get("return_to_start"):
            trial.require_at(LONE_ROBOT, scenario["start"], tolerance_m)

        for goal in scenario["goals"]:
            off_m = min(math.dist(state.at, goal[:2]) for state in states)
            require(off_m <= ARRIVAL_M + tolerance_m, f"{goal} was missed by {off_m:.2f} m")
        charges = [state.soc for state in states]
        used_j = trial.robot.used_j - before_j - while_charging_j
        held_j = charges[0] * robot["battery_wh"] * 3600
        require(used_j > held_j, f"one charge would have done: {used_j:.0f} J of {held_j:.0f} J")
        require(min(charges) >= robot["reserve"], f"the charge fell to {min(charges):.1%}")
        trial.require_no_contact()
    return Journey(plan.energy_j, used_j, plan.length_m).judged(
        f"{len(scenario['goals'])} goals, from {held_j:.0f} J; recharges: {plan.recharges}",
        f"lowest charge {min(charges):.1%}, with a reserve of {robot['reserve']:.0%}",
    )
