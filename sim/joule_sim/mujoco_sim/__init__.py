"""MuJoCo, in this process."""

from pathlib import Path

from joule_tools.client import Client
from joule_tools.convert import Json
from joule_tools.nodes import Nodes

from ..physics import Physics
from ..simulator import Simulator
from .site import read_site
from .world import MujocoWorld


class Mujoco(Simulator):
    @staticmethod
    def build(scenario: Json, nodes: Nodes, client: Client, folder: Path) -> Physics:
        return MujocoWorld(scenario, read_site(scenario, nodes, client))
