"""Gazebo Harmonic, on the world that `joule export` writes."""

from pathlib import Path

from joule_tools.client import Client
from joule_tools.convert import Json
from joule_tools.gazebo import PYTHON_VARIABLE, find_python
from joule_tools.nodes import Nodes

from ..physics import Physics
from ..simulator import Simulator
from .remote import RemoteWorld
from .sdf import write_world


class Gazebo(Simulator):
    @staticmethod
    def lacks() -> str | None:
        if find_python():
            return None
        return f"a python3 that can import gz.sim8, on the PATH or named by {PYTHON_VARIABLE}"

    @staticmethod
    def build(scenario: Json, nodes: Nodes, client: Client, folder: Path) -> Physics:
        if not (python := find_python()):
            raise OSError(f"Gazebo needs {Gazebo.lacks()}")
        return RemoteWorld(Path(python), scenario, write_world(scenario, folder / "gazebo"), nodes)
