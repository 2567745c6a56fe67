"""Gazebo Harmonic."""

from pathlib import Path

from joule_tools.client import Client
from joule_tools.convert import Json
from joule_tools.nodes import Nodes

from ..physics import Physics
from ..simulator import Simulator


class Gazebo(Simulator):
    @staticmethod
    def lacks() -> str | None:
        return "a back end for the lockstep"

    @staticmethod
    def build(scenario: Json, nodes: Nodes, client: Client, folder: Path) -> Physics:
        raise OSError(f"Gazebo needs {Gazebo.lacks()}")
