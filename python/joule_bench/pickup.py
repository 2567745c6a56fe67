"""The default pickup planner, from the command line."""

import tempfile
from pathlib import Path

import numpy
from numpy.typing import NDArray
from PIL import Image

from joule_tools.convert import Json

from .pickup_dijkstra import sweep_all
from .runs import Run, answers, plan, scenarios
from .tables import markdown, table

TIMES = ["Median", "Mean", "99th percentile"]
COSTS = ["Preparation", "Peak memory"]


def times_ms(run: Run) -> NDArray[numpy.float64]:
    all_ms = numpy.array(run.column("planning_time_s")) * 1e3
    return numpy.array([numpy.median(all_ms), all_ms.mean(), numpy.percentile(all_ms, 99)])


def times(run: Run) -> list[str]:
    return [f"{ms:.2f} ms" if ms < 10 else f"{ms:.0f} ms" for ms in times_ms(run)]


def figures(run: Run, processes: int = 1) -> list[str]:
    preparation_s = sum(run.column("preparation_time_s")) / processes
    return [*times(run), f"{preparation_s:.2f} s", f"{run.peak_mb:.0f} MB"]


def each_alone(cases: list[Json]) -> Run:
    runs = [plan([case]) for case in cases]
    return Run([run.results[0] for run in runs], max(run.peak_mb for run in runs))


@table
def pickup_hills() -> str:
    cases, right = scenarios("pickup_hills"), answers("pickup_hills")
    right_j = numpy.array([float(right[case["name"]]["energy_j"]) for case in cases])
    sweeps, together, alone = Run(sweep_all(cases), 0), plan(cases), each_alone(cases)

    def row(name: str, run: Run, cells: list[str]) -> list[str]:
        _, of_mean, of_tail = times_ms(sweeps) / times_ms(run)
        error = abs(run.column("energy_j") / right_j - 1).max()
        return [name, *cells, f"{of_mean:.0f}, {of_tail:.0f}", f"{error:.0e}"]

    return markdown(
        ["", *TIMES, *COSTS, "Speed-up of mean, of 99th", "Worst energy error"],
        [
            row("Two SciPy sweeps", sweeps, [*times(sweeps), "", ""]),
            row("One run", together, figures(together)),
            row("Each query alone", alone, figures(alone, len(cases))),
        ],
    )


def write_hills(file: Path, side: int, seeded: numpy.random.Generator) -> None:
    """Noise at five scales, whose slopes do not depend on the size of the map."""
    heights_m = numpy.zeros((side, side), numpy.float32)
    for wavelength, height_m in [(256, 12), (64, 2.5), (16, 0.4), (4, 0.06), (1, 0.01)]:
        knots = seeded.normal(0, height_m, (side // wavelength + 2,) * 2).astype(numpy.float32)
        box = (0, 0, side / wavelength, side / wavelength)
        layer = Image.fromarray(knots).resize((side, side), Image.Resampling.BICUBIC, box)
        heights_m += numpy.array(layer)
    Image.fromarray(heights_m).save(file)


def on_hills(likes: list[Json], side: int, file: Path) -> list[Json]:
    """Queries with the same robots and loads, between random cells of generated hills."""
    seeded = numpy.random.default_rng(1)
    write_hills(file, side, seeded)
    cases = []
    for like in likes:
        start, goal, *places = (seeded.integers(side, size=(52, 2)) + 0.5).tolist()
        collect = [like["collect"][0] | {"at": places}]
        terrain = {"elevation": str(file), "resolution_m": 1}
        cases.append(like | {"map": terrain, "start": start, "goal": goal, "collect": collect})
    return cases


def growth_row(side: int, file: Path) -> list[object]:
    run = plan(on_hills(scenarios("pickup_hills")[::10], side, file))
    statuses = [result["status"] for result in run.results]
    counts = (statuses.count("optimal"), statuses.count("no_path"))
    return [f"{side:,} x {side:,}", *counts, *figures(run)]


@table
def pickup_growth() -> str:
    with tempfile.TemporaryDirectory() as folder:
        rows = [growth_row(side, Path(folder, "hills.tif")) for side in (500, 1581, 4000)]
    return markdown(["Cells", "`optimal`", "`no_path`", *TIMES, *COSTS], rows)


@table
def pickup_smoothing() -> str:
    cases = scenarios("pickup_hills")
    plain, both = plan(cases), plan(cases, "--smooth")
    smooth_j = numpy.array([result["smooth"]["energy_j"] for result in both.results])
    saved = 1 - smooth_j / plain.column("energy_j")
    added_s = numpy.subtract(both.column("planning_time_s"), plain.column("planning_time_s"))
    loads_kg = numpy.array([case["payload_kg"] + case["collect"][0]["mass_kg"] for case in cases])
    light = loads_kg <= numpy.median(loads_kg)
    return markdown(
        ["Load", "Queries", "Mean saving", "Least", "Most", "Mean time added"],
        [
            [
                f"{loads_kg[half].min():.0f} to {loads_kg[half].max():.0f} kg",
                half.sum(),
                *(f"{of(saved[half]):.1%}" for of in (numpy.mean, numpy.min, numpy.max)),
                f"{added_s[half].mean() * 1e3:.2f} ms",
            ]
            for half in (light, ~light)
        ],
    )
