"""The manual: its commands run, its scenarios plan, and its links lead somewhere."""

import json
import os
import re
import shlex
import shutil
import subprocess
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

import numpy
import pytest
import yaml

from joule_tools.cli import joule, write_json
from joule_tools.nodes import executable
from support import files
from support.messages import floor

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)

# These install or build; scripts/check-install and the GitHub workflow do the same.
NOT_RUN = {"cargo", "colcon", "rosdep", "source", "sudo"}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page, language):
    return [text for kind, text in FENCE.findall(page.read_text("utf-8")) if kind == language]


def prose(page):
    return FENCE.sub("", page.read_text("utf-8"))


def commands(page):
    """The lines of the page's shell blocks, each with its words."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [(line, words) for line in lines if (words := shlex.split(line, comments=True))]


def scenarios():
    for page in PAGES:
        documents = [keys for text in blocks(page, "yaml") for keys in yaml.safe_load_all(text)]
        for number, keys in enumerate(documents):
            if "task" in keys:
                yield pytest.param(keys, id=f"{page.name}-{number}")


def write_site(folder):
    """Stands for the reader's own scenario, which the pages call site.yaml."""
    y, x = numpy.indices((12, 12))
    keys = {"task": "pickup", "robot": "husky_a300", "start": [1.5, 1.5], "goal": [10.5, 10.5]}
    keys["map"] = {"elevation": files.ascii_grid(folder / "site.asc", 0.05 * x + 0.004 * y * y)}
    write_json(folder / "site.yaml", keys | {"collect": [{"mass_kg": 5, "at": [[8.5, 2.5]]}]})


def launch_arguments(name):
    """Whether each argument of a launch file, or of those that it includes, must be given."""
    root = ElementTree.parse(ROOT / "launch" / name).getroot()
    required = {}
    for include in root.iter("include"):
        passed = {argument.get("name") for argument in include}
        inner = launch_arguments(include.get("file").rpartition("/")[2])
        required |= {key: value for key, value in inner.items() if key not in passed}
    return required | {arg.get("name"): "default" not in arg.attrib for arg in root.findall("arg")}


@every_page
def test_commands_work(page, tmp_path):
    write_site(tmp_path)
    shutil.copytree(ROOT / "examples/tutorial", tmp_path, dirs_exist_ok=True)
    for name in ("drive_1", "drive.csv"):
        files.drive_log(tmp_path / name)
    for text in blocks(page, "yaml"):
        if named := re.match(r"# (\w+\.yaml)\n", text):
            (tmp_path / named[1]).write_text(text, "utf-8")
    path = f"{executable('joule').parent}{os.pathsep}{os.environ['PATH']}"
    for line, words in commands(page):
        match words:
            case ["joule", *_]:
                shell = ["bash", "-o", "pipefail", "-c", line]
                subprocess.run(shell, cwd=tmp_path, env={**os.environ, "PATH": path}, check=True)
            case ["ros2", "launch", "joule_nav", name, *pairs]:
                known, given = launch_arguments(name), {pair.partition(":=")[0] for pair in pairs}
                assert {key for key in known if known[key]} <= given <= known.keys(), line
            case ["ros2", "run", "joule_nav", name, *_]:
                assert (ROOT / "src/bin" / f"{name}.rs").is_file(), line
            case ["joule-simulate" | "pytest", *_]:
                pass  # test_scenario_file.py runs both
            case ["python3", script, *_]:
                assert (ROOT / script).is_file(), line
            case [script, *_] if "/" in script:
                assert os.access(ROOT / script, os.X_OK), line
            case [program, *_]:
                assert program in {"ros2", *NOT_RUN}, f"nothing checks this line: {line}"


@cache
def help_text(subcommand):
    return joule(subcommand, "--help")


@every_page
def test_commands_in_the_text_exist(page):
    for subcommand, rest in re.findall(r"`joule (\w+)([^`]*)`", prose(page)):
        options = set(re.findall(r"--[\w-]+", help_text(subcommand)))
        assert set(re.findall(r"--[\w-]+", rest)) <= options, subcommand
    for script in re.findall(r"`((?:scripts|\.ci)/[\w./-]+)", prose(page)):
        assert (ROOT / script).exists()


@pytest.fixture(scope="module")
def example_maps(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for task in ("pickup", "fleet"):
        joule("example", task, folder)
    return folder


@pytest.mark.parametrize("keys", list(scenarios()))
def test_scenarios_plan(keys, example_maps, tmp_path):
    """On the maps of `joule example`. An open floor stands for any ROS map of the reader's."""
    shutil.copytree(example_maps, tmp_path, dirs_exist_ok=True)
    if (occupancy := keys.get("map", {}).get("occupancy", "")).endswith(".yaml"):
        files.ros_map(tmp_path / occupancy, floor(600, 300), 0.1)
    file = write_json(tmp_path / "page.yaml", keys)
    # Anytime planners use all the time that they get, so they get more only if they need it.
    for limit_s in ("0.5", "5", "50"):
        command = [executable("joule"), "plan", file, "--json", "--time-limit", limit_s]
        result = json.loads(subprocess.run(command, stdout=subprocess.PIPE).stdout)
        if result["status"] != "timeout":
            break
    assert result["status"] in ("optimal", "feasible"), result["message"]
    joule("check", file, write_json(tmp_path / "result.json", result))


def test_the_second_tutorial_shows_the_scenario_that_it_drives():
    scenario = (ROOT / "examples/tutorial/round.yaml").read_text("utf-8")
    assert scenario in blocks(ROOT / "docs/tutorials/gazebo_mission.md", "yaml")


def links(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    targets = re.findall(r'(?:\]\(|<img src=")([^)"\s]+)', text)
    for target in targets:
        if not re.match(r"https?://", target):
            name, _, anchor = target.partition("#")
            yield (page.parent / name).resolve() if name else page.resolve(), anchor


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_resolve(page):
    for file, anchor in links(page):
        assert file.exists()
        assert not anchor or anchor in anchors(file), file


def test_the_readme_lists_every_page_and_every_picture_is_shown():
    assert {page.resolve() for page in PAGES[1:]} <= {file for file, _ in links(PAGES[0])}
    shown = {file for page in PAGES for file, _ in links(page)}
    assert {file.resolve() for file in (ROOT / "docs/images").iterdir()} <= shown
