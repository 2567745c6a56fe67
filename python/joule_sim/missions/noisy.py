"""Is the profile's margin enough for a robot that is badly localised and obeys late?

The control is the same drive with the same errors, planned with no margin.
"""

from collections.abc import Sequence
from dataclasses import replace

from joule_tools.convert import Json

from ..drive import Drive
from ..simulator import Faults
from ..trial import Lab, require

FAULTS = Faults(localisation_noise_m=0.05, yaw_noise_rad=0.02, command_delay_s=0.15)


def run(lab: Lab, scenario: Json, seeds: Sequence[int]) -> list[str]:
    profile, findings = scenario["robot"], []
    for seed in seeds:
        faults = replace(FAULTS, seed=seed)
        with lab.trial(scenario, faults=faults) as trial:
            [kept] = Drive(trial).require_passed().robots
        with lab.trial(scenario, profile | {"margin_m": 0.0}, faults=faults) as trial:
            control = Drive(trial).run()
            [bare] = control.robots
            require(bare.contacts or not control.failures, "\n".join(control.failures))
        without = "a contact" if bare.contacts else f"{bare.clearance_m:.3f} m"
        findings.append(
            f"seed {seed}: least clearance {kept.clearance_m:.3f} m with a margin of "
            f"{profile['margin_m']} m, and {without} with none"
        )
        require(bare.clearance_m < kept.clearance_m, f"the margin did nothing: {findings[-1]}")
    return findings
