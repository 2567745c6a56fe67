"""The default pickup planner against the paper's baseline and its path databases."""

import tempfile
import time
from pathlib import Path

import numpy

from joule_tools import scenario as over_ros
from joule_tools.cli import write_json
from joule_tools.client import Client
from joule_tools.convert import Json
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes
from joule_tools.published_map import on_published_map

from .runs import Run, peak_mb, plan, scenarios
from .tables import markdown, table

SIDE = 100
PAYLOADS_KG = "0,10,20,30,40,50,60,70"


def crop(scenario: Json, folder: Path) -> Path:
    """The middle of a terrain of 1 m cells. map_publisher does the reading of the GeoTIFF."""
    with (
        own_domain() as domain,
        Nodes(domain) as nodes,
        Client(domain, watchdog=nodes.require_alive) as client,
    ):
        over_ros.launch(nodes, scenario, folder)
        whole = on_published_map(client, scenario, folder)["map"]["elevation"]
    heights = numpy.loadtxt(whole, skiprows=6)
    top, left = ((cells - SIDE) // 2 for cells in heights.shape)
    file = folder / "crop.asc"
    header = f"ncols {SIDE}\nnrows {SIDE}\nxllcorner 0\nyllcorner 0\ncellsize 1"
    middle = heights[top : top + SIDE, left : left + SIDE]
    numpy.savetxt(file, middle, fmt="%.9g", header=header, comments="")
    return file


def moved(case: Json, terrain: Path, random: numpy.random.Generator) -> Json:
    """The case with its robot and loads, at random places on the crop."""
    kind = case["collect"][0]
    start, goal, *at = (random.integers(SIDE, size=(2 + len(kind["at"]), 2)) + 0.5).tolist()
    places = {"start": start, "goal": goal, "collect": [{**kind, "at": at}]}
    return case | places | {"map": {"elevation": str(terrain)}}


def figures(run: Run, best: Run) -> list[str]:
    pairs = list(zip(run.results, best.results, strict=True))
    if any(("path" in found) != ("path" in least) for found, least in pairs):
        raise SystemExit("the algorithms disagree on which queries have a route")
    # The default's rounding can leave it a few parts in a million above zstar.
    excess = [max(a["energy_j"] / b["energy_j"] - 1, 0) for a, b in pairs if "path" in a]
    times_ms = numpy.array(run.column("planning_time_s")) * 1e3
    return [
        f"{len(excess)} of {len(pairs)}",
        str(sum(found["warnings"] != least["warnings"] for found, least in pairs)),
        f"{numpy.mean(excess):.3%}",
        f"{max(excess):.3%}",
        f"{numpy.median(times_ms):.3f} ms",
        f"{times_ms.mean():.3f} ms",
        f"{sum(run.column('preparation_time_s')):.2f} s",
        f"{run.peak_mb:.0f} MB",
    ]


@table
def pickup_paper() -> str:
    hills, random = scenarios("pickup_hills"), numpy.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        terrain, index = crop(hills[0], folder), folder / "crop.pcpd"
        queries = [moved(case, terrain, random) | {"index": str(index)} for case in hills]
        first, started = write_json(folder / "first.yaml", queries[0]), time.monotonic()
        build_mb = peak_mb(folder / "build.log", "index", first, "--payloads", PAYLOADS_KG)
        build_s, size_mb = time.monotonic() - started, index.stat().st_size / 2**20
        runs = {a: plan(queries, "--algorithm", a) for a in ("default", "zstar", "pcpd")}
    quality = ["Routes", "Fallbacks", "Mean energy over the optimum", "Worst"]
    planning = markdown(
        ["Algorithm", *quality, "Median time", "Mean time", "Preparation", "Peak memory"],
        [[algorithm, *figures(run, runs["default"])] for algorithm, run in runs.items()],
    )
    building = markdown(
        ["`joule index`", "File", "Peak memory"],
        [[f"{build_s:.0f} s", f"{size_mb:.0f} MB", f"{build_mb:.0f} MB"]],
    )
    return f"{planning}\n{building}"
