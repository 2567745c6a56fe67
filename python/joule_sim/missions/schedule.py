"""A round with windows and a partial charge, held to the world's clock."""

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..drive import Drive
from ..drivers.tour import Tour
from ..simulator import LONE_ROBOT
from ..trial import Lab, require

NEARLY_FULL = 0.85


def run(lab: Lab, scenario: Json) -> list[str]:
    with lab.trial(scenario, fitted_profile(lab, scenario)) as trial:
        drive = Drive(trial)
        report = drive.require_passed()
    assert isinstance(drive.driver, Tour)
    result, [robot] = drive.driver.execution, report.robots
    highest = max(state.soc for state in drive.tracks[LONE_ROBOT].states)
    require(result.recharges and highest < NEARLY_FULL, f"it charged to {highest:.0%}")
    require(result.value > 0, "it served no optional goal")
    served = ", ".join(f"{goal} at {at_s:.1f} s" for goal, at_s in drive.driver.served_s.items())
    return [
        f"served goal {served}; skipped {list(result.stops_skipped)}",
        f"ended after {result.duration_s:.1f} s, with a deadline of {scenario['deadline_s']:.0f} s",
        f"charged to {highest:.0%}; lowest charge {robot.lowest_soc:.1%}",
    ]
