"""Round a pit and up a ramp beside a kerb. The planner has noisy heights, the world true ones."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy

from joule_tools.convert import Json

from ..calibration import fitted_profile
from ..clearance import Floats, Shape, Shapes
from ..drive import Drive
from ..simulator import LONE_ROBOT
from ..trial import Lab, require
from .journey import Journey

CELL_M, NOISE_M = 0.1, 0.03
SIZE_M = 15.0, 10.0
SHORT_TRIP_TOLERANCE = 0.15
"""A trip of 15 m that is mostly curves is not predicted to the 5% of the longer missions."""

# West of the kerb lies a yard, and east of it a terrace. The ramp runs along the northern edge.
KERB_X_M, KERB_M = 10.0, 0.25
RAMP_X_M, RAMP_Y_M = 7.5, 6.5
PIT, PIT_M = Shape(4.5, 3.5, 0, 2, 3), 0.6


def run(lab: Lab, scenario: Json, seeds: Sequence[int], calibrate: bool) -> list[str]:
    """With `calibrate`, the prediction must hold too."""
    profile = fitted_profile(lab, scenario) if calibrate else scenario["robot"]
    hazards = {"the pit": Shapes([PIT]), "the kerb": _kerb(scenario["robot"]["max_step_m"])}
    heights_m, findings, journeys = _heights_m(), [], []
    for seed in seeds:
        noise_m = numpy.random.default_rng(seed).normal(0, NOISE_M, heights_m.shape)
        with tempfile.TemporaryDirectory() as folder:
            maps = {
                key: {"elevation": _write(Path(folder, f"{key}.asc"), values_m)}
                for key, values_m in [("map", heights_m + noise_m), ("truth", heights_m)]
            }
            with lab.trial(scenario | maps, profile) as trial:
                drive = Drive(trial, hazards=hazards)
                journeys.append(Journey.of(drive.require_passed()))
        track = drive.tracks[LONE_ROBOT]
        climb_m = track.states[-1].motion.position[2] - track.states[0].motion.position[2]
        require(abs(climb_m - KERB_M) < NOISE_M, f"the robot climbed {climb_m:.2f} m")
        gaps = " and ".join(f"{track.nearest[name].gap_m:.2f} m from {name}" for name in hazards)
        findings.append(f"seed {seed}: climbed {climb_m:.2f} m, {gaps}; {journeys[-1]}")
    if not calibrate:
        return findings
    return Journey.total(journeys).judged(*findings, tolerance=SHORT_TRIP_TOLERANCE)


def _heights_m() -> Floats:
    """In rows from the south."""
    x, y = numpy.meshgrid(*(numpy.arange(CELL_M / 2, side_m, CELL_M) for side_m in SIZE_M))
    ramp = numpy.clip((x - RAMP_X_M) / (KERB_X_M - RAMP_X_M), 0, 1)
    heights_m: Floats = KERB_M * numpy.where(y > RAMP_Y_M, ramp, x > KERB_X_M)
    heights_m[(abs(x - PIT.x) < PIT.length_m / 2) & (abs(y - PIT.y) < PIT.width_m / 2)] = -PIT_M
    return heights_m


def _kerb(max_step_m: float) -> Shapes:
    """Its edge, and the side of the ramp where that is too high to drive up."""
    side_m = (KERB_X_M - RAMP_X_M) * (1 - max_step_m / KERB_M)
    edge = Shape(KERB_X_M, RAMP_Y_M / 2, width_m=RAMP_Y_M)
    return Shapes([edge, Shape(KERB_X_M - side_m / 2, RAMP_Y_M, length_m=side_m)])


def _write(file: Path, heights_m: Floats) -> str:
    rows, columns = heights_m.shape
    header = f"ncols {columns}\nnrows {rows}\nxllcorner 0\nyllcorner 0\ncellsize {CELL_M}"
    numpy.savetxt(file, heights_m[::-1], fmt="%.4f", header=header, comments="")
    return str(file)
