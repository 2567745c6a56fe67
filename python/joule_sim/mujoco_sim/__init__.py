"""MuJoCo, in this process."""

from importlib.util import find_spec
from pathlib import Path

from joule_tools.client import Client
from joule_tools.convert import Json
from joule_tools.nodes import Nodes

from ..physics import Physics
from ..simulator import Simulator
from .site import read_site


class Mujoco(Simulator):
    @staticmethod
    def lacks() -> str | None:
        return None if find_spec("mujoco") else "the Python package mujoco"

    @staticmethod
    def build(scenario: Json, nodes: Nodes, client: Client, folder: Path) -> Physics:
        from .world import MujocoWorld  # a machine with Gazebo may have no MuJoCo

        return MujocoWorld(scenario, read_site(scenario, nodes, client))
