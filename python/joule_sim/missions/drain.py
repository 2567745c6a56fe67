"""A tour on soft ground that the profile knows nothing of, whose first charger is dead."""

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..drive import Drive
from ..trial import Lab, require
from .journey import Journey

SOFT_GROUND = {"rolling_resistance": 0.3}
"""It is set so that the tour takes at least LEAST_RATIO times the predicted energy."""
LEAST_RATIO = 1.6


def run(lab: Lab, scenario: Json) -> list[str]:
    profile, world = fitted_profile(lab, scenario), SOFT_GROUND | {"dead_chargers": 1}
    with lab.trial(scenario, profile, world=world, learns_drain=True) as trial:
        drive = Drive(trial)
        report = drive.require_passed()
        truly_dead = trial.world.dead_chargers()
    [robot], result, journey = report.robots, drive.driver.execution, Journey.of(report)
    ratio = journey.simulated_j / journey.predicted_j
    findings = [
        f"the ground took {ratio:.2f} times the predicted energy: {journey}",
        f"charger {truly_dead} was dead; recharges: {result.recharges}, replans: {result.replans}",
        f"lowest charge {robot.lowest_soc:.1%}, with a reserve of {robot.reserve:.0%}",
    ]
    for holds, otherwise in [
        (ratio >= LEAST_RATIO, "the ground is too easy"),
        (truly_dead and result.recharges, "it did not try two chargers"),
        (list(result.dead_chargers) == truly_dead, f"it calls {result.dead_chargers} dead"),
    ]:
        require(holds, "\n".join([otherwise, *findings]))
    return findings
