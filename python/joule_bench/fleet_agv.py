"""M* against proved optima, and the AGV paper's system against the default fleet planner."""

from itertools import groupby
from statistics import mean

from joule_tools.convert import Json

from .runs import SHARED, plan, rows
from .tables import markdown, table

MOVINGAI = SHARED / "data" / "movingai"


def scenario(map_name: str, number: str, robots: int, time_limit_s: float) -> Json:
    scen = MOVINGAI / "scen" / f"{map_name}-random-{number}.scen"
    return {
        "task": "fleet",
        "objective": "time",
        "allow_rings": True,
        "time_limit_s": time_limit_s,
        "map": {"occupancy": str(MOVINGAI / f"{map_name}.map")},
        "robots": {"movingai": str(scen), "count": robots},
    }


@table
def fleet_mstar() -> str:
    known = rows(MOVINGAI / "best_known.csv")
    proved = [row for row in known if row["lower_cost"] == row["solution_cost"]]
    proved.sort(key=lambda row: (row["map_name"], row["type_id"], int(row["agents"])))
    lines = []
    for (name, number), group in groupby(proved, lambda row: (row["map_name"], row["type_id"])):
        series = list(group)
        finished, matched, most, peak_mb = 0, 0, 0, 0.0
        for row in series:
            robots = int(row["agents"])
            run = plan([scenario(name, number, robots, 1.0)], "--algorithm", "mstar")
            result, peak_mb = run.results[0], max(peak_mb, run.peak_mb)
            if result["status"] == "timeout":
                break
            finished, most = finished + 1, robots
            found = (result["status"], result.get("sum_of_costs"))
            if found != ("optimal", int(row["solution_cost"])):
                raise SystemExit(f"mstar gives {found} for {row}")
            matched += 1
        lines.append(
            [f"{name}, {number}", len(series), finished, matched, most, f"{peak_mb:.0f} MB"]
        )
    header = ["Scenario", "Proved rows", "Finished", "Matched", "Most robots", "Peak memory"]
    return markdown(header, lines)


@table
def fleet_agv() -> str:
    lines = []
    for robots in (10, 20, 50):
        scenarios = [scenario("random-32-32-20", number, robots, 0.4) for number in "123"]
        for algorithm in ("default", "agv", "mstar"):
            run = plan(scenarios, "--algorithm", algorithm)
            solved = [result for result in run.results if "sum_of_costs" in result]
            figures = ["-", "-"]
            if solved:
                ratio = mean(result["sum_of_costs"] / result["lower_bound"] for result in solved)
                first_ms = mean(result["first_plan_time_s"] for result in solved) * 1e3
                figures = [f"{ratio:.3f}", f"{first_ms:.1f} ms"]
            count = f"{len(solved)} of {len(scenarios)}"
            lines.append([robots, algorithm, count, *figures, f"{run.peak_mb:.0f} MB"])
    header = ["Robots", "Algorithm", "Solved", "Cost over bound", "First plan", "Peak memory"]
    return markdown(header, lines)
