"""`joule calibrate` and `joule predict` on a real Husky A200's logs."""

import json
import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy
from numpy.typing import NDArray
from scipy.optimize import nnls

from joule_tools import bags
from joule_tools.cli import joule, joule_json, write_json
from joule_tools.convert import Json

from .runs import SHARED, peak_mb
from .tables import markdown, table

SURFACES = ["asphalt", "flooring", "ice", "loam", "snow"]
FOLDS = 4
# As it was driven. The logs hold the motors' power alone.
GIVEN = {"profile": "husky_a200", "mass_kg": 70, "idle_power_w": 0}
WINDOW_S = 5
TERMS = ["rolling_friction", "turn_energy_j", "skid_power_w", "idle_power_w", "stop_energy_j"]


def logs(surface: str) -> list[Path]:
    return sorted((SHARED / "data" / "husky_logs").glob(f"{surface}_*.csv"))


def folds(surface: str) -> Iterator[tuple[list[Path], list[Path]]]:
    """The runs to fit, and those held out."""
    runs = logs(surface)
    for fold in range(FOLDS):
        yield [run for run in runs if run not in runs[fold::FOLDS]], runs[fold::FOLDS]


def predict(runs: list[Path], profile: Path) -> list[Json]:
    lines = joule("predict", *runs, "--robot", profile, "--json").splitlines()
    return [json.loads(line) for line in lines]


def cross_validated(surface: str, given: Path) -> Iterator[Json]:
    fitted = given.with_name("fitted.yaml")
    for training, held_out in folds(surface):
        joule("calibrate", *training, "--robot", given, "--output", fitted)
        yield from predict(held_out, fitted)


def windows(run: Path) -> NDArray[numpy.float64]:
    """Each window's metres, radians, seconds of skidding and joules."""
    log = numpy.genfromtxt(run, delimiter=",", names=True)
    speed, rate = abs(log["speed_mps"]), abs(log["yaw_rate_rps"])
    rates = [speed, rate, rate / numpy.maximum(rate + speed / 2, 1e-9), log["power_w"]]
    window, step_s = (log["time_s"][:-1] // WINDOW_S).astype(int), numpy.diff(log["time_s"])
    return numpy.transpose([numpy.bincount(window, column[:-1] * step_s) for column in rates])


def plain_least_squares(surface: str) -> Iterator[Json]:
    for training, held_out in folds(surface):
        rows = numpy.vstack([windows(run) for run in training])
        terms = nnls(rows[:, :-1], rows[:, -1])[0]
        for run in held_out:
            *amounts, measured_j = windows(run).sum(axis=0)
            yield {"energy_j": terms @ amounts, "measured_j": measured_j}


def errors(lines: list[Json]) -> list[str]:
    shares = [abs(line["energy_j"] / line["measured_j"] - 1) for line in lines]
    return [f"{share:.1%}" for share in numpy.percentile(shares, [50, 90])]


def margins(lines: list[Json]) -> list[str]:
    covered = sum(line["energy_j"] + line["margin_j"] >= line["measured_j"] for line in lines)
    size = numpy.median([line["margin_j"] / line["energy_j"] for line in lines])
    return [f"{covered} ({covered / len(lines):.0%})", f"{size:.0%}"]


@table
def calibration_errors() -> str:
    with tempfile.TemporaryDirectory() as folder:
        given = write_json(Path(folder, "given.yaml"), GIVEN)
        fitted = {surface: list(cross_validated(surface, given)) for surface in SURFACES}
        unfitted = {surface: predict(logs(surface), given) for surface in SURFACES}
    plain = {surface: list(plain_least_squares(surface)) for surface in SURFACES}
    groups = {name: [name] for name in SURFACES} | {"All but snow": SURFACES[:-1], "All": SURFACES}
    rows = []
    for name, surfaces in groups.items():
        ours, *others = ([x for s in surfaces for x in by[s]] for by in (fitted, plain, unfitted))
        compared = [", ".join(errors(lines)) for lines in others]
        rows.append([name.capitalize(), len(ours), *errors(ours), *margins(ours), *compared])
    header = ["Surface", "Runs", "Median error", "90th percentile", "Covered by the margin"]
    return markdown([*header, "Median margin", "Plain least squares", "`husky_a200`"], rows)


@table
def calibration_figures() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        given = write_json(Path(folder, "given.yaml"), GIVEN)
        for surface in SURFACES:
            fit = joule_json("calibrate", *logs(surface), "--robot", given, "--json")
            figures = ["kept" if term in fit["kept"] else f"{fit[term]:.3g}" for term in TERMS]
            rows.append([surface.capitalize(), *figures, fit["energy_margin"]])
    return markdown(["Surface", *(f"`{key}`" for key in [*TERMS, "energy_margin"])], rows)


def write_an_hour(folder: Path, storage: str) -> None:
    """One log over and over, at the rates of a Husky's topics."""
    rows = bags.read_log(logs("asphalt")[1])
    topics = [
        ("/imu", 1, [bags.imu(row) for row in rows]),
        ("/odom", 2, [bags.odometry(row) for row in rows]),
        ("/battery", 40, [bags.battery(row) for row in rows]),
        ("/camera", 3000, [bags.image(1920, 1080)] * len(rows)),
    ]
    ticks_per_row = 100 * rows[-1]["time_s"] / (len(rows) - 1)
    bag = bags.Bag(folder, storage)
    with bag:
        for tick in range(360_000):
            for topic, every, messages in topics:
                if tick % every == 0:
                    row = math.floor(tick / ticks_per_row) % len(rows)
                    bag.add(topic, tick / 100, messages[row])


@table
def calibration_memory() -> str:
    rows = []
    for storage in ("mcap", "sqlite3"):
        with tempfile.TemporaryDirectory() as folder:
            bag, output = Path(folder, "bag"), Path(folder, "output.json")
            write_an_hour(bag, storage)
            size_mb = sum(file.stat().st_size for file in bag.iterdir()) / 2**20
            peaks = [
                f"{peak_mb(output, command, bag, '--robot', 'husky_a200', '--json'):.0f} MB"
                for command in ("calibrate", "predict")
            ]
            rows.append([storage, f"{size_mb:.0f} MB", *peaks])
    return markdown(["Storage", "Size", "`calibrate`", "`predict`"], rows)
