"""Runs `joule plan`, measures its peak memory, and has `joule check` pass every plan."""

import csv
import json
import os
import subprocess
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy
import yaml
from numpy.typing import NDArray

from joule_tools.cli import joule
from joule_tools.convert import Json
from joule_tools.nodes import executable

SHARED = Path(os.environ["JOULE_DATA"]).resolve()


@dataclass
class Run:
    results: list[Json]
    peak_mb: float

    def column(self, key: str) -> list[float]:
        return [result[key] for result in self.results]


def peak_mb(output: Path, *arguments: str | Path) -> float:
    """Runs `joule` with its standard output going to a file."""
    memory = output.with_suffix(".memory")
    # A child of this process would inherit its peak; GNU time's child starts from nothing.
    measured = ["time", "--quiet", "--format=%M", f"--output={memory}", str(executable("joule"))]
    with output.open("w") as lines:
        if subprocess.run([*measured, *arguments], stdout=lines).returncode not in (0, 1):
            raise SystemExit(f"joule {' '.join(map(str, arguments))} failed")
    return int(memory.read_text()) / 1024


def plan_file(file: Path, *options: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "results.json")
        peak = peak_mb(output, "plan", file, "--json", *options)
        joule("check", file, output)
        return Run([json.loads(line) for line in output.read_text().splitlines()], peak)


def plan(scenarios: Iterable[Json], *options: str) -> Run:
    """Plans scenarios whose paths are absolute."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scenarios.yaml")
        file.write_text("\n---\n".join(map(json.dumps, scenarios)))
        return plan_file(file, *options)


def write_map(file: Path, walls: NDArray[numpy.bool_]) -> None:
    """Writes a MovingAI map, from rows that begin at the bottom."""
    height, width = walls.shape
    header = f"type octile\nheight {height}\nwidth {width}\nmap".encode()
    cells = numpy.where(walls[::-1], ord("@"), ord(".")).astype(numpy.uint8)
    file.write_bytes(b"\n".join([header, *(row.tobytes() for row in cells)]))


def cases(name: str, folder: str = "cases") -> Path:
    return SHARED / folder / f"{name}.yaml"


def scenarios(name: str, folder: str = "cases") -> list[Json]:
    """A set of cases, with the paths of its maps made absolute."""
    found: list[Json] = list(yaml.safe_load_all(cases(name, folder).read_text()))
    for scenario in found:
        for keys in (scenario.get("map"), scenario.get("robots")):
            for key in ("occupancy", "elevation", "friction", "movingai"):
                if isinstance(keys, dict) and key in keys:
                    keys[key] = str(cases(name, folder).parent / keys[key])
    return found


def rows(file: Path) -> list[dict[str, str]]:
    with file.open() as text:
        return list(csv.DictReader(text))


def answers(name: str, folder: str = "cases") -> dict[str, dict[str, str]]:
    return {row["name"]: row for row in rows(cases(name, folder).with_suffix(".csv"))}
