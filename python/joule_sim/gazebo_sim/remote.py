"""Starts `gazebo_server`, and passes calls on to its world.

Gazebo's bindings need a Python and libraries of their own, take over the signals, and cannot start
their renderer twice. So each world has a process, which ends with the nodes or with its socket.
"""

import os
import socket
import tempfile
import time
import uuid
from collections.abc import Collection, Mapping
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any

from joule_tools.convert import Json
from joule_tools.nodes import NodeDied, Nodes

from ..base.controller import Command
from ..gazebo_server.layout import Layout
from ..physics import Point, Snapshot

PACKAGE_FOLDER = Path(__file__).resolve().parents[2]
PATIENCE_S = 300.0
POLL_S = 0.2


class RemoteWorld:
    def __init__(self, python: Path, scenario: Json, layout: Layout, nodes: Nodes) -> None:
        self._nodes = nodes
        # Only we can enter the folder, and its path is short enough for a socket.
        with tempfile.TemporaryDirectory() as folder, socket.socket(socket.AF_UNIX) as listener:
            address = f"{folder}/world"
            listener.bind(address)
            listener.listen()
            settings = environment(python, layout.file.parent)
            nodes.spawn(["env", *settings, str(python), "-m", "joule_sim.gazebo_server", address])
            self._await(listener)
            self._connection = Connection(listener.accept()[0].detach())
        self._connection.send((scenario, layout))

    def advance(
        self, commands: Mapping[str, Command], duration_s: float, scanning: Collection[str] = ()
    ) -> Snapshot:
        snapshot: Snapshot = self._call("advance", commands, duration_s, scanning)
        return snapshot

    def add_payload(self, name: str, mass_kg: float) -> None:
        self._call("add_payload", name, mass_kg)

    def halt(self, name: str, halted: bool) -> None:
        self._call("halt", name, halted)

    def move_person(self, index: int, to: Point) -> None:
        self._call("move_person", index, to)

    def _call(self, method: str, *arguments: object) -> Any:
        try:
            self._connection.send((method, arguments))
            self._await(self._connection)
            return self._connection.recv()
        except (EOFError, ConnectionError):
            raise NodeDied(f"Gazebo has stopped:\n{self._nodes.output().rstrip()}") from None

    def _await(self, source: Connection | socket.socket) -> None:
        deadline = time.monotonic() + PATIENCE_S
        while not wait([source], POLL_S):
            self._nodes.require_alive()
            if time.monotonic() > deadline:
                raise TimeoutError(f"waited {PATIENCE_S:g} s for Gazebo")


def environment(python: Path, world_folder: Path) -> list[str]:
    """As arguments of `env`."""
    prefix, unset = python.resolve().parents[1], ["DISPLAY", "GZ_RELAY"]
    paths = [str(PACKAGE_FOLDER)]
    settings: dict[str, object] = {
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": uuid.uuid4().hex,
        "GZ_SIM_RESOURCE_PATH": world_folder,
        "GZ_HOMEDIR": world_folder,
    }
    if (prefix / "lib/OGRE-Next").is_dir() and (prefix / "conda-meta").is_dir():
        # It is complete, and must not load the libraries of a ROS or of another Gazebo.
        unset += ["LD_LIBRARY_PATH", *(name for name in os.environ if name.startswith("GZ_"))]
        settings["OGRE2_RESOURCE_PATH"] = prefix / "lib/OGRE-Next"
    else:
        paths += filter(None, [os.environ.get("PYTHONPATH")])
    settings["PYTHONPATH"] = os.pathsep.join(paths)
    return [f"-u{name}" for name in unset] + [f"{name}={value}" for name, value in settings.items()]
