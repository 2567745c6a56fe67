"""Every test has a ROS domain of its own, real nodes, and a real rclpy client."""

import os
from pathlib import Path

import pytest

from joule_sim.gazebo_sim import Gazebo
from joule_sim.mujoco_sim import Mujoco
from joule_tools.client import Client
from joule_tools.domain import own_domain
from joule_tools.nodes import Nodes, exit_on_termination
from support.planner import Planner


def pytest_configure():
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    exit_on_termination()


@pytest.fixture
def domain():
    with own_domain() as domain:
        yield domain


@pytest.fixture
def nodes(domain):
    with Nodes(domain) as nodes:
        yield nodes
        print(nodes.output())  # shown if the test has failed
        assert "panicked" not in nodes.output()
        nodes.require_alive()


@pytest.fixture
def client(domain, nodes):
    with Client(domain, watchdog=nodes.require_alive) as client:
        yield client


@pytest.fixture
def start_planner(nodes, client):
    """Starts a task's planner with the given parameters; `robot` is a mapping of profile keys."""
    return lambda task, **parameters: Planner(nodes, client, task, **parameters).connect()


def give_up(why):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(why)


@pytest.fixture
def reference_data():
    folder = Path(os.environ.get("JOULE_DATA", "../shared"))
    if not (folder / "cases").is_dir():
        give_up(f"JOULE_DATA ({folder}) does not hold the reference cases/ and data/")
    return folder


@pytest.fixture
def gazebo():
    if lacking := Gazebo.lacks():
        give_up(f"Gazebo needs {lacking}")
    return Gazebo


@pytest.fixture(params=["gazebo", "mujoco"])
def simulator(request):
    return request.getfixturevalue("gazebo") if request.param == "gazebo" else Mujoco
