"""The order of a tour's goals and its charger stops."""

import math
import random
import statistics

from joule_tools.convert import Json

from .runs import answers, cases, plan, plan_file, scenarios
from .tables import markdown, table


@table
def tour_exact() -> str:
    run, right = plan_file(cases("tour_exact")), answers("tour_exact")

    def matches(result: Json) -> bool:
        answer = right[result["name"]]["length_m"]
        if answer == "battery_low":
            return bool(result["status"] == answer)
        proved = result["status"] == "optimal"
        return proved and math.isclose(result["length_m"], float(answer), rel_tol=1e-5)

    impossible = sum(result["status"] == "battery_low" for result in run.results)
    times_ms = [seconds * 1e3 for seconds in run.column("planning_time_s")]
    return markdown(
        ["Proved and matching", "Impossible among them", "Median", "Slowest", "Peak memory"],
        [
            [
                f"{sum(map(matches, run.results))} of {len(right)}",
                impossible,
                f"{statistics.median(times_ms):.1f} ms",
                f"{max(times_ms):.1f} ms",
                f"{run.peak_mb:.0f} MB",
            ]
        ],
    )


@table
def tour_tsplib() -> str:
    tours, right = scenarios("tour_tsplib"), answers("tour_tsplib")
    hurried, full = (plan(tours, "--time-limit", limit).results for limit in ("0.03", "1"))

    def excess(result: Json) -> str:
        return f"{result['length_m'] / float(right[result['name']]['length_m']) - 1:z.2%}"

    return markdown(
        ["Case", "Goals", "Over LKH, given 30 ms", "Over LKH, given 1 s", "Time used", "Status"],
        [
            [
                tour["name"],
                len(tour["goals"]),
                excess(quick),
                excess(result),
                f"{result['planning_time_s']:.2f} s",
                result["status"],
            ]
            for tour, quick, result in zip(tours, hurried, full, strict=True)
        ],
    )


def scattered(goals: int, range_m: float, seed: int) -> Json:
    """A closed tour in a square of 100 m, with a charger somewhere in each quarter."""
    rng = random.Random(seed)
    joules_per_m = 80 * 9.81 * 0.1
    chargers = [[rng.gauss(x, 4), rng.gauss(y, 4)] for x in (25, 75) for y in (25, 75)]
    return {
        "task": "tour",
        "name": f"scattered_{goals}_{seed}",
        "robot": {
            "mass_kg": 80,
            "rolling_friction": 0.1,
            "battery_wh": range_m * joules_per_m / 3600,
        },
        "start": [50, 50],
        "goals": [[rng.uniform(0, 100), rng.uniform(0, 100)] for _ in range(goals)],
        "chargers": chargers,
        "return_to_start": True,
    }


@table
def tour_charging() -> str:
    def row(goals: int) -> list[object]:
        tours = [scattered(goals, 90, seed) for seed in range(3)]
        hurried, full = (plan(tours, "--time-limit", limit) for limit in ("0.03", "2"))
        return [
            goals,
            f"{statistics.mean(full.column('recharges')):.1f}",
            f"{sum(hurried.column('energy_j')) / sum(full.column('energy_j')) - 1:z.2%}",
            f"{sum(result['status'] == 'optimal' for result in full.results)} of {len(tours)}",
            f"{statistics.mean(full.column('planning_time_s')):.2f} s",
            f"{full.peak_mb:.0f} MB",
        ]

    return markdown(
        ["Goals", "Recharges", "More energy, given 30 ms", "Proved", "Time used", "Peak memory"],
        map(row, (12, 16, 20, 50, 200)),
    )


@table
def tour_windows() -> str:
    known, tours = answers("tour_windows", "acceptance"), scenarios("tour_windows", "acceptance")

    def line(name: str, group: list[Json]) -> list[object]:
        results = plan(group).results
        pairs = [(it["length_m"], float(known[it["name"]]["best_length_m"])) for it in results]
        return [
            name,
            f"{statistics.mean(best_m for _, best_m in pairs):.1f}",
            f"{statistics.mean(ours_m for ours_m, _ in pairs):.1f}",
            f"{sum(ours_m <= best_m + 1e-6 for ours_m, best_m in pairs)} of {len(pairs)}",
            sum(it["status"] == "optimal" for it in results),
            f"{max(it['first_plan_time_s'] for it in results):.2f} s",
            f"{group[0]['time_limit_s']} s",
        ]

    few = [tour for tour in tours if tour["name"].startswith("n20w")]
    many = [line(tour["name"], [tour]) for tour in tours if tour not in few]
    lengths = ["Best known†, m", "Ours, m", "At or under it"]
    return markdown(
        ["Case", *lengths, "Proved", "First plan", "Given"], [line("20 goals", few), *many]
    )
