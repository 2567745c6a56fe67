"""The default planner's trajectories beside those of the paper's system."""

from collections import defaultdict
from statistics import mean, median

from joule_tools.convert import Json

from .runs import cases, plan_file
from .tables import markdown, table


def first_plan(results: list[Json]) -> str:
    return f"{median(result['first_plan_time_s'] for result in results):.2f} s" if results else "-"


def row(name: str, pairs: list[tuple[Json, Json]]) -> list[object]:
    ours, theirs = ([pair[side] for pair in pairs if "path" in pair[side]] for side in (0, 1))
    ratios = [a["length_m"] / b["length_m"] for a, b in pairs if "path" in a and "path" in b]
    return [
        name,
        f"{len(ours)} of {len(pairs)}",
        first_plan(ours),
        f"{max(result['planning_time_s'] for result, _ in pairs):.1f} s",
        f"{len(theirs)} of {len(pairs)}",
        first_plan(theirs),
        f"{1 - mean(ratios):.0%}" if ratios else "-",
    ]


@table
def tour_drive() -> str:
    default = plan_file(cases("tour_drive"))
    nrpa = plan_file(cases("tour_drive"), "--algorithm", "nrpa")
    pairs = list(zip(default.results, nrpa.results, strict=True))
    drives = defaultdict(list)
    for pair in pairs:
        drives[pair[0]["name"].split("_")[-2]].append(pair)
    header = ["Drive", "Valid", "First plan", "Slowest answer"]
    header += ["`nrpa` valid", "`nrpa` first plan", "Shorter than `nrpa` by"]
    rows = [row(name, group) for name, group in (*drives.items(), ("all", pairs))]
    memory = f"Peak memory: {default.peak_mb:.0f} MB, and {nrpa.peak_mb:.0f} MB for `nrpa`."
    return f"{markdown(header, rows)}\n{memory}\n"
