"""A pickup over hills: is the predicted energy right, and what does the shortest path take?"""

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..drive import Drive
from ..trial import Lab, require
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
        return Journey.of(Drive(trial, {"collect": as_planned}).require_passed())
