"""A Husky's drivable routes on real floor plans, and how their memory grows with the map."""

import tempfile
from pathlib import Path
from statistics import median

import numpy

from joule_tools.convert import Json

from .runs import answers, plan, scenarios, write_map
from .tables import markdown, table

# `joule plan` prepares a map that so many pickups share.
MANY = 10
CELL_M = 0.05
# The generated floors have square rooms, with a door in the middle of every wall.
ROOM_CELLS, WALL_CELLS, DOOR_CELLS = 125, 3, 18


def as_pickup(case: Json) -> Json:
    if case["task"] == "pickup":
        return case
    kept = {key: case[key] for key in ("name", "map", "robot", "start")}
    return kept | {"task": "pickup", "goal": case["goals"][0], "smooth": True}


def as_tour(case: Json) -> Json:
    if case["task"] == "tour":
        return case
    kept = {key: case[key] for key in ("name", "map", "robot", "start")}
    return kept | {"task": "tour", "goals": [case["goal"]], "goal_tolerance_m": 0.1}


def on_prepared_map(cases: list[Json]) -> tuple[list[Json], float]:
    """The results for scenarios on one map, none planned before, and the time to prepare it."""
    stay = as_pickup(cases[0]) | {"goal": cases[0]["start"]}
    run = plan([stay] * MANY + cases + [stay])
    return run.results[MANY:-1], sum(run.column("preparation_time_s"))


@table
def body_maps() -> str:
    cases, right = scenarios("body_maps", "acceptance"), answers("body_maps", "acceptance")
    floors: dict[str, list[Json]] = {}
    for case in cases:
        floors.setdefault(case["map"]["occupancy"], []).append(case)
    rows = []
    for task, convert in [("Pickup", as_pickup), ("Tour", as_tour)]:
        runs = [on_prepared_map(list(map(convert, own))) for own in floors.values()]
        prepared = [result for results, _ in runs for result in results]
        alone = [plan([convert(case)]).results[0] for case in cases]
        for kind, roomy in [("roomy", "True"), ("tight", "False")]:
            names = {name for name, row in right.items() if row["roomy"] == roomy}
            results = [result for result in prepared if result["name"] in names]
            times_ms = [result["planning_time_s"] * 1e3 for result in results]
            alone_ms = [each["planning_time_s"] * 1e3 for each in alone if each["name"] in names]
            lengths = [
                result.get("smooth", result)["length_m"] / float(right[result["name"]]["length_m"])
                for result in results
            ]
            rows.append(
                [
                    f"{task}, {len(results)} {kind} trips",
                    f"{median(times_ms):.2f} ms",
                    f"{max(times_ms):.1f} ms",
                    f"{median(alone_ms):.0f} ms",
                    f"{max(preparation_s for _, preparation_s in runs):.2f} s",
                    f"{median(lengths):.2f}, {max(lengths):.2f}",
                ]
            )
    header = ["", "Median", "Slowest", "Median, unprepared", "Longest preparation"]
    return markdown([*header, "Length over the reference: median, most"], rows)


def write_rooms(file: Path, side: int) -> None:
    place = numpy.arange(side) % ROOM_CELLS
    wall, door = place < WALL_CELLS, abs(place - ROOM_CELLS / 2) < DOOR_CELLS / 2
    write_map(file, numpy.outer(wall, ~door) | numpy.outer(~door, wall))


def rooms_row(side: int, file: Path) -> list[object]:
    write_rooms(file, side)
    seeded = numpy.random.default_rng(1)
    rooms = seeded.integers(side // ROOM_CELLS, size=(MANY, 2, 2))
    ends = (rooms + seeded.uniform(0.3, 0.7, rooms.shape)) * ROOM_CELLS * CELL_M
    floor = {"occupancy": str(file), "resolution_m": CELL_M}
    common = {"task": "pickup", "map": floor, "robot": "husky_a300"}
    run = plan(common | {"start": start, "goal": goal} for start, goal in ends.tolist())
    return [
        f"{side:,} x {side:,}",
        f"{median(run.column('length_m')):.0f} m",
        f"{median(run.column('planning_time_s')) * 1e3:.0f} ms",
        f"{sum(run.column('preparation_time_s')):.2f} s",
        f"{run.peak_mb:.0f} MB",
        f"{run.peak_mb * 2**20 / side**2:.1f}",
    ]


@table
def body_growth() -> str:
    with tempfile.TemporaryDirectory() as folder:
        rows = [rooms_row(side, Path(folder, "rooms.map")) for side in (500, 1000, 2000, 4000)]
    header = ["Cells", "Median trip", "Median time", "Preparation", "Peak memory", "Bytes a cell"]
    return markdown(header, rows)
