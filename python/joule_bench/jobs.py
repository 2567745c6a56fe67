"""Shifts of jobs: against the published methods, against a threshold rule, and at scale."""

import random
import tempfile
from pathlib import Path
from statistics import mean

import numpy

from joule_tools.convert import Json

from .runs import answers, plan, scenarios, write_map
from .tables import markdown, table

BATTERIES = "kiva_20_2_batteries"
DEADLINE_S = 300


def whole(result: Json) -> Json:
    if result["status"] != "feasible":
        raise SystemExit(f"{result['name']}: {result['message']}")
    return result


@table
def jobs_kiva() -> str:
    known, lines, ratios = answers("jobs_kiva", "acceptance"), [], []
    for scenario in scenarios("jobs_kiva", "acceptance"):
        if (row := known[scenario["name"]])["best_service_s"]:
            result = whole(plan([scenario]).results[0])
            ratios.append(result["mean_service_s"] / float(row["best_service_s"]))
            lines.append(
                [
                    *scenario["name"].split("_")[1:],
                    *(f"{float(row[key]):.1f}" for key in ("central_service_s", "best_service_s")),
                    f"{result['mean_service_s']:.1f}",
                    f"{ratios[-1] - 1:+.1%}",
                    f"{result['planning_time_s']:.1f} s",
                ]
            )
    header = [
        "Robots",
        "Jobs a step",
        "CENTRAL†",
        "Best known†",
        "Ours",
        "Over the best",
        "Planning",
    ]
    return markdown(header, [*lines, ["Mean", *[""] * 4, f"{mean(ratios) - 1:+.1%}", ""]])


@table
def jobs_batteries() -> str:
    [shift] = [it for it in scenarios("jobs_kiva", "acceptance") if it["name"] == BATTERIES]
    lines = []
    for algorithm, objective in [("threshold", "time"), ("default", "time"), ("default", "energy")]:
        result = whole(plan([shift | {"algorithm": algorithm, "objective": objective}]).results[0])
        ends_s = [job["delivered_s"] for job in result["jobs"]]
        lowest = min(pose["soc"] for robot in result["robots"] for pose in robot["path"])
        lines.append(
            [
                algorithm if algorithm == "threshold" else f"ours, for {objective}",
                sum(end_s <= DEADLINE_S for end_s in ends_s),
                f"{max(ends_s):.0f} s",
                f"{result['mean_service_s']:.0f} s",
                f"{result['energy_j'] / len(ends_s):.0f} J",
                result["recharges"],
                f"{lowest:.1%}",
            ]
        )
    times = [f"Jobs done in {DEADLINE_S} s", "All 500 done in", "Mean service"]
    return markdown(["Dispatcher", *times, "Energy per job", "Recharges", "Lowest charge"], lines)


def warehouse_shift(folder: Path, robots: int, seconds: int) -> Json:
    """Racks of ten cells, 25 cells of floor to a robot, and more jobs than the robots can do."""
    height, width = round((13.5 * robots) ** 0.5), round((50 * robots) ** 0.5)
    rows, columns = numpy.indices((height, width))
    walls = (rows % 4 == 2) & (columns % 11 > 0) & (columns > 4) & (columns < width - 5)
    write_map(folder / "racks.map", walls)
    places = [[x + 0.5, y + 0.5] for y, x in numpy.argwhere(~walls).tolist()]
    chance, count = random.Random(1), round(2.5 * robots * seconds / (height + width))
    ends = ({end: chance.choice(places) for end in ("pickup", "dropoff")} for _ in range(count))
    return {
        "task": "jobs",
        "objective": "time",
        "map": {"occupancy": str(folder / "racks.map")},
        "robots": [{"start": at} for at in chance.sample(places, robots)],
        "jobs": [job | {"release_s": i * seconds // count} for i, job in enumerate(ends)],
        "time_limit_s": 600,
    }


@table
def jobs_crowds() -> str:
    lines = []
    for robots in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            run = plan([warehouse_shift(Path(folder), robots, 400)])
        result = whole(run.results[0])
        steps = max(len(robot["path"]) for robot in result["robots"]) - 1
        lines.append(
            [
                robots,
                len(result["jobs"]),
                steps,
                f"{1e3 * result['planning_time_s'] / steps:.0f} ms",
                f"{1e3 * result['slowest_step_s']:.0f} ms",
                f"{run.peak_mb:.0f} MB",
            ]
        )
    return markdown(
        ["Robots", "Jobs", "Steps of 1 s", "Mean step", "Slowest", "Peak memory"], lines
    )
