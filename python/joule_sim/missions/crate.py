"""A pickup whose way is barred by a crate that is on no map. Only the lidar shows it."""

import tempfile
from pathlib import Path

from joule_tools.convert import Json

from ..clearance import Shape, Shapes
from ..drive import Drive
from ..simulator import LONE_ROBOT
from ..trial import Lab, require

NAME = "the crate"
MAP_HEADER_LINES = 4


def run(lab: Lab, scenario: Json, crate: Shape) -> list[str]:
    """The crate's sides must lie along the borders of the map's cells."""
    with tempfile.TemporaryDirectory() as folder:
        truth = _with_crate(scenario["map"], crate, Path(folder, "truth.map"))
        with lab.trial(scenario, world={"truth": truth}, has_lidar=True) as trial:
            drive = Drive(trial, hazards={NAME: Shapes([crate])})
            [robot] = drive.require_passed().robots
    result, gap_m = drive.driver.execution, drive.tracks[LONE_ROBOT].nearest[NAME].gap_m
    require(result.detours + result.replans, "the crate was not in the way")
    return [
        f"passed {gap_m:.2f} m from the crate, and arrived with {result.payload_kg:.0f} kg; "
        f"detours: {result.detours}, replans: {result.replans}",
        str(robot),
    ]


def _with_crate(maps: Json, crate: Shape, file: Path) -> Json:
    lines = Path(maps["occupancy"]).read_text("utf-8").splitlines()
    cell_m: float = maps["resolution_m"]
    header, rows = lines[:MAP_HEADER_LINES], lines[MAP_HEADER_LINES:]

    def is_covered(column: int, row: int) -> bool:
        x, y = (column + 0.5) * cell_m, (len(rows) - row - 0.5) * cell_m
        return abs(x - crate.x) < crate.length_m / 2 and abs(y - crate.y) < crate.width_m / 2

    rows = [
        "".join("@" if is_covered(column, row) else cell for column, cell in enumerate(cells))
        for row, cells in enumerate(rows)
    ]
    file.write_text("\n".join([*header, *rows, ""]), "utf-8")
    return maps | {"occupancy": str(file)}
