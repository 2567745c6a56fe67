"""The default fleet planner against the PFACO paper's system and its baseline."""

from statistics import mean

from joule_tools.convert import Json

from .fleet import published, solved
from .runs import plan
from .tables import markdown, table

SAMPLE = [("open_20", 10), ("open_20", 60), ("warehouse_40a", 60)]
TRIALS = 2
TIME_LIMITS_S = {"default": 0.5, "pfaco": 2.5, "aco": 2.5}


def figures(sample: list[Json], algorithm: str, limit_s: float) -> list[str]:
    run = plan({**case, "algorithm": algorithm, "time_limit_s": limit_s} for case in sample)
    plans = solved(run.results)
    ratios = [result["energy_j"] / result["lower_bound"] for result in plans]
    return [
        f"{len(plans)} of {len(sample)}",
        f"{mean(ratios):.3f}" if plans else "-",
        f"{mean(result['planning_time_s'] for result in plans):.2f} s" if plans else "-",
        f"{run.peak_mb:.0f} MB",
    ]


@table
def fleet_pfaco() -> str:
    trials = published()
    return markdown(
        ["Map", "Robots", "Algorithm", "Solved", "Energy over bound", "Time", "Peak memory"],
        [
            [name, count, algorithm, *figures(trials[name, count][:TRIALS], algorithm, s)]
            for name, count in SAMPLE
            for algorithm, s in TIME_LIMITS_S.items()
        ],
    )
