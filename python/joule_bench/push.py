"""Fronts of steps against pushes on a grid: the default search beside the paper's."""

from joule_tools.convert import Json

from .runs import Run, answers, cases, plan_file
from .tables import markdown, table

SLOW_S = 0.1


def finished(result: Json) -> bool:
    return result["status"] in ("optimal", "no_path")


def agrees(result: Json, answer: dict[str, str]) -> bool:
    """Whether a front is the known one, or begins with as much as is known."""
    front = [f"{found['steps']}:{found['pushes']}" for found in result.get("solutions", [])]
    known = answer["front"].split()
    if answer["reachable"] == ("no" if front else "yes"):
        return False
    return known == (front if answer["complete"] == "True" else front[: len(known)])


def compare(name: str) -> str:
    right = answers(name)
    runs = [plan_file(cases(name), "--algorithm", search) for search in ("default", "pamo")]
    default, pamo = (run.results for run in runs)
    slow = [
        index
        for index, (ours, plain) in enumerate(zip(default, pamo, strict=True))
        if finished(ours) and finished(plain) and plain["planning_time_s"] > SLOW_S
    ]

    known = sum(answer["complete"] == "True" for answer in right.values())

    def slow_s(results: list[Json]) -> float:
        return float(sum(results[index]["planning_time_s"] for index in slow))

    def column(run: Run) -> list[str]:
        proved = [result for result in run.results if finished(result)]
        for result in proved:
            if not agrees(result, right[result["name"]]):
                raise SystemExit(f"{result['name']}: the front is not the known one")
        answered = sum(finished(result) or bool(result.get("solutions")) for result in run.results)
        hard = sum(right[result["name"]]["complete"] != "True" for result in proved)
        return [
            f"{answered} of {len(right)}",
            f"{len(proved)} of {len(right)}",
            f"{len(proved) - hard} of {known}",
            f"{hard} of {len(right) - known}",
            f"{slow_s(run.results):.3f} s",
            f"{slow_s(pamo) / slow_s(run.results):.0f}" if slow else "-",
            f"{max(run.column('planning_time_s')):.2f} s",
            f"{run.peak_mb:.0f} MB",
        ]

    rows = [
        "A solution, or proof of none",
        "Whole front proved",
        "Proved and matching, of those with a full reference",
        "Proved, of those with no full reference",
        f"Total for the {len(slow)} that both finish and `pamo` needs over {SLOW_S} s for",
        "Speed-up on those",
        "Slowest case",
        "Peak memory",
    ]
    return markdown(["", "Default", "`pamo`"], zip(rows, *map(column, runs), strict=True))


@table
def push_paper() -> str:
    return compare("push_paper")


@table
def push_dense() -> str:
    return compare("push_dense")
