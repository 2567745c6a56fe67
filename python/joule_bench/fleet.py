"""The default fleet planner on the PFACO paper's instances and on MovingAI's."""

from collections import defaultdict
from itertools import groupby
from statistics import mean

from joule_tools.convert import Json

from .runs import SHARED, Run, answers, plan, rows, scenarios
from .tables import markdown, table

PFACO = SHARED / "data" / "pfaco"
PUBLISHED_LIMIT_S = 0.12


def robot(mass_kg: float) -> Json:
    """The PFACO paper's."""
    runs = {"stop_energy_j": mass_kg, "turn_energy_j": 1.125 * mass_kg}
    return {"mass_kg": mass_kg, "speed_mps": 1, "idle_power_w": 44, **runs}


def published_scenario(map_name: str, trial: str, robots: list[Json]) -> Json:
    friction, mass_kg = ("friction_20", 10) if map_name == "open_20" else ("friction_40", 500)
    return {
        "task": "fleet",
        "name": f"{map_name}_{len(robots)}_{trial}",
        "map": {
            "occupancy": str(PFACO / f"{map_name}.map"),
            "friction": str(PFACO / f"{friction}.asc"),
        },
        "robot": robot(mass_kg),
        "robots": robots,
    }


def published() -> dict[tuple[str, int], list[Json]]:
    """The PFACO paper's trials, by map and number of robots."""
    trips = defaultdict(list)
    for row in rows(PFACO / "tasks.csv"):
        trips[row["map"], int(row["robots"]), row["trial"]].append(
            {end: [float(row[f"{end}_{axis}"]) for axis in "xy"] for end in ("start", "goal")}
        )
    trials = defaultdict(list)
    for (map_name, count, trial), robots in trips.items():
        trials[map_name, count].append(published_scenario(map_name, trial, robots))
    return trials


def solved(results: list[Json]) -> list[Json]:
    return [result for result in results if result["status"] in ("optimal", "feasible")]


def figures(run: Run, bounds_j: dict[str, float]) -> list[str]:
    plans, memory = solved(run.results), f"{run.peak_mb:.0f} MB"
    count = f"{len(plans)} of {len(run.results)}"
    if not plans:
        return [count, "-", "-", "-", memory]
    ratios = [result["energy_j"] / bounds_j[result["name"]] for result in plans]
    first_ms = max(result["first_plan_time_s"] for result in plans) * 1e3
    return [count, f"{mean(ratios):.4f}", f"{max(ratios):.4f}", f"{first_ms:.0f} ms", memory]


FIGURES = ["Solved", "Mean energy over bound", "Worst", "Slowest first plan", "Peak memory"]


@table
def fleet_published() -> str:
    bands = defaultdict(list)
    for (map_name, count), trials in sorted(published().items()):
        bands[map_name, count > 60].extend(trials)
    runs = {}
    for (map_name, _), trials in bands.items():
        robots = f"{len(trials[0]['robots'])} to {len(trials[-1]['robots'])}"
        runs[map_name, robots] = plan(trials, "--time-limit", str(PUBLISHED_LIMIT_S))
    results = [result for run in runs.values() for result in run.results]
    runs["All", ""] = Run(results, max(run.peak_mb for run in runs.values()))
    bounds_j = {result["name"]: result["lower_bound"] for result in solved(results)}
    return markdown(
        ["Map", "Robots", *FIGURES],
        ([*band, *figures(run, bounds_j)] for band, run in runs.items()),
    )


@table
def fleet_energy() -> str:
    bounds_j = {name: float(row["lower_bound_j"]) for name, row in answers("fleet_energy").items()}
    lines = []
    for kind, group in groupby(scenarios("fleet_energy"), lambda it: it["name"].rsplit("_", 2)[:2]):
        lines.append([*kind, *figures(plan(group), bounds_j)])
    return markdown(["Map", "Robots", *FIGURES], lines)


@table
def fleet_time() -> str:
    known, lines, ratios = answers("fleet_time"), [], []
    for scenario in scenarios("fleet_time"):
        run, row = plan([scenario]), known[scenario["name"]]
        result = run.results[0]
        if not solved(run.results):
            raise SystemExit(f"{result['name']}: {result['message']}")
        better = min(int(row[solver]) for solver in ("lacam3_10s", "lns2_10s") if row[solver])
        ratios.append(result["sum_of_costs"] / better)
        lines.append(
            [
                *scenario["name"].rsplit("_", 1),
                row["lower_bound"],
                result["sum_of_costs"],
                row["lacam3_10s"],
                row["lns2_10s"] or "no plan",
                f"{ratios[-1] - 1:+.2%}",
                f"{result['first_plan_time_s']:.3f} s",
                f"{row['lacam3_first_plan_s']} s",
                f"{run.peak_mb:.0f} MB",
            ]
        )
    costs = ["Bound", "Sum of costs", "LaCAM3†", "MAPF-LNS2†", "Over the better"]
    header = ["Map", "Robots", *costs, "First plan", "LaCAM3's†", "Peak memory"]
    return markdown(header, [*lines, ["Mean", *[""] * 5, f"{mean(ratios) - 1:+.2%}", "", "", ""]])


@table
def fleet_crowds() -> str:
    known, lines = answers("fleet_crowds", "acceptance"), []
    for scenario in scenarios("fleet_crowds", "acceptance"):
        run, bound = plan([scenario]), int(known[scenario["name"]]["lower_bound"])
        result = run.results[0]
        if not solved(run.results):
            raise SystemExit(f"{result['name']}: {result['message']}")
        lines.append(
            [
                scenario["robots"]["count"],
                f"{scenario['time_limit_s']:.0f} s",
                bound,
                result["sum_of_costs"],
                f"{result['sum_of_costs'] / bound:.3f}",
                f"{result['first_plan_time_s']:.2f} s",
                f"{run.peak_mb:.0f} MB",
            ]
        )
    costs = ["Bound", "Sum of costs", "Over the bound"]
    return markdown(["Robots", "Time limit", *costs, "First plan", "Peak memory"], lines)
