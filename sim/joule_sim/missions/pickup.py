"""A pickup over hills: is the predicted energy right, and what does the shortest path take?"""

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..simulator import LONE_ROBOT
from ..trial import Lab, planned, require
from . import rivals
from .journey import Journey

MOST_LOSS = 0.03
"""Against the shortest path, which may be all but the same route."""


def run(lab: Lab, scenario: Json) -> list[str]:
    profile = fitted_profile(lab, scenario)
    best = _journey(lab, scenario, profile)
    shortest = _journey(lab, scenario, rivals.shortest(profile))
    saving = best.saving(shortest)
    comparison = (
        f"the shortest path takes {shortest.simulated_j:.0f} J over {shortest.length_m:.1f} m: "
        f"{saving:+.1%} saved"
    )
    require(saving > -MOST_LOSS, f"the route is a poor one: {comparison}")
    return best.judged(comparison)


def _journey(lab: Lab, scenario: Json, profile: Json) -> Journey:
    """Drives the scenario's robot on the route that is best for `profile`."""
    kinds = scenario["collect"]
    as_planned = kinds if profile["mass_kg"] else [kind | {"mass_kg": 0} for kind in kinds]
    with lab.trial(scenario, profile) as trial:
        plan = planned(trial.plan({"collect": as_planned}, smooth=True))
        require(len(plan.smooth_pickups) == len(kinds), "the plan leaves an object behind")
        before_j, index = trial.robot.used_j, 0
        for pickup in plan.smooth_pickups:
            trial.drive(plan.smooth_path, index, pickup.path_index)
            trial.require_at(LONE_ROBOT, kinds[pickup.kind]["at"][pickup.index])
            trial.world.add_payload(LONE_ROBOT, kinds[pickup.kind]["mass_kg"])
            index = pickup.path_index
        trial.drive(plan.smooth_path, index)
        trial.require_at(LONE_ROBOT, scenario["goal"])
        trial.require_no_contact()
        return Journey(plan.smooth_energy_j, trial.robot.used_j - before_j, plan.smooth_length_m)
