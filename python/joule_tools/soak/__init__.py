"""A soak: all four planners take a mix of goals from four clients while the map keeps changing."""

import json
import sys
import tempfile
import time
from array import array
from collections import Counter
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import OccupancyGrid

from ..client import LATCHED, Client
from ..launch_xml import Node
from ..nodes import Nodes
from ..tasks import TASKS

CLIENTS = 4
MAP_PERIOD_S = 0.1
PARAMETERS = {
    # Fewer than the clients have under way, so that some are rejected.
    "max_concurrent_goals": 4,
    "map_wait_s": 30.0,
    "transform_tolerance": 0.05,
    "robot.mass_kg": 100.0,
    "robot.rolling_friction": 0.1,
}


@dataclass
class Soak:
    ends: Counter[tuple[str, str]]
    """By task and `succeeded`, `aborted`, `canceled` or `rejected`."""
    resident_mb: list[tuple[int, dict[str, float]]]
    """The number of goals that had ended, and each planner's memory then."""
    map_changes: int


def run(nodes: Nodes, client: Client, goals: int) -> Soak:
    """Raises unless each goal gets one answer that fits it, or a rejection, and none stays."""
    pids = {
        task: nodes.start(Node(f"{task}_planner", parameters=[PARAMETERS])).pid for task in TASKS
    }
    publisher = client.node.create_publisher(OccupancyGrid, "map", LATCHED)
    maps = cycle([_square(10, wall_x=4), _square(20, wall_x=5)])
    resident_mb = []
    with tempfile.TemporaryDirectory() as folder:
        journal = Path(folder, "ends")
        journal.touch()
        command = [sys.executable, "-m", f"{__name__}.sender", str(journal), str(goals // CLIENTS)]
        senders = [nodes.spawn([*command, str(seed)]) for seed in range(CLIENTS)]
        while any(sender.poll() is None for sender in senders):
            publisher.publish(next(maps))
            time.sleep(MAP_PERIOD_S)
            nodes.require_alive()
            sizes = {task: _resident_mb(pid) for task, pid in pids.items()}
            resident_mb.append((journal.read_bytes().count(b"\n"), sizes))
        ends = Counter(tuple(json.loads(line)) for line in journal.read_text().splitlines())
    nodes.require_alive()
    # rclpy drops a second response to a request, and only logs it.
    if "Ignoring unexpected" in nodes.output():
        raise AssertionError("a request was answered twice")
    _await_idleness(client)
    return Soak(ends, resident_mb, map_changes=len(resident_mb))


def _square(cells: int, wall_x: int) -> Any:
    """With a wall across it that is open at both ends of the first ten rows."""
    walls = [100 * (x == wall_x and 2 <= y < 8) for y in range(cells) for x in range(cells)]
    message = OccupancyGrid(data=array("b", walls))
    message.header.frame_id = "map"
    message.info.width, message.info.height, message.info.resolution = cells, cells, 1.0
    return message


def _resident_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.partition("VmRSS:")[2].split()[0]) / 1024


def _await_idleness(client: Client) -> None:
    heard = client.listen(DiagnosticArray, "diagnostics")

    def idle() -> set[str]:
        return {
            status.name
            for message in heard
            for status in message.status
            if any((pair.key, pair.value) == ("active_goals", "0") for pair in status.values)
        }

    client.wait_for("every planner to have no active goal", lambda: len(idle()) == len(TASKS))
