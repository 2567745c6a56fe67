"""Starts ROS nodes, and makes sure that none outlives its owner."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

import yaml
from ament_index_python.packages import get_package_prefix, get_package_share_directory

from .launch_xml import Node, read_nodes

GRACE_S = 10.0

# A child in Python finds these tools, and its output is in the log at once.
_PYTHON_PATH = [str(Path(__file__).resolve().parents[1]), os.environ.get("PYTHONPATH", "")]
PYTHON_SETTINGS = {"PYTHONUNBUFFERED": "1", "PYTHONPATH": ":".join(filter(None, _PYTHON_PATH))}


class NodeDied(Exception):
    pass


def executable(name: str, package: str = "joule_nav") -> Path:
    return Path(get_package_prefix(package), "lib", package, name)


def write_parameters(file: Path, sections: Mapping[str, Mapping[str, Any]]) -> Path:
    """Writes a parameter file with a section for each node name."""
    content = {node: {"ros__parameters": dict(keys)} for node, keys in sections.items() if keys}
    file.write_text(yaml.safe_dump(content, allow_unicode=True, sort_keys=False), "utf-8")
    return file


def exit_on_termination() -> None:
    """Makes SIGINT, SIGTERM and SIGHUP unwind the stack, so that nodes are stopped."""

    def leave(number: int, _frame: object) -> None:
        raise SystemExit(128 + number)

    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, leave)
    # A shell starts a background job with SIGINT ignored. Children would inherit that, and
    # SIGINT is how we stop them.
    signal.signal(signal.SIGINT, signal.default_int_handler)


class Nodes:
    """The processes of one ROS domain. Leaving the `with` block stops them all.

    Each command is run through `wrapper`, which must replace itself with it.
    """

    def __init__(self, domain: int, wrapper: Sequence[str] = ()) -> None:
        self.processes: list[subprocess.Popen[bytes]] = []
        self._domain = domain
        self._wrapper = wrapper
        self._cleanup = ExitStack()
        self._folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        self._log = self._folder / "nodes.log"
        self._log.touch()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def launch(self, file: str, **arguments: object) -> None:
        """Starts what one of the package's launch files lists. Empty arguments are left out."""
        path = Path(get_package_share_directory("joule_nav"), "launch", file)
        given = {name: str(value) for name, value in arguments.items() if value not in ("", None)}
        if shutil.which("ros2"):
            pairs = [f"{name}:={value}" for name, value in given.items()]
            self.spawn(["ros2", "launch", "--noninteractive", str(path), *pairs])
        else:
            for node in read_nodes(path, given):
                self.start(node)

    def start(self, node: Node) -> subprocess.Popen[bytes]:
        command = [str(executable(node.executable, node.package)), *node.arguments, "--ros-args"]
        namespace = "/" + node.namespace.strip("/")
        name = node.name or node.executable
        for source, target in {"__node": name, "__ns": namespace, **node.remappings}.items():
            command += ["-r", f"{source}:={target}"]
        for number, source_of_values in enumerate(node.parameters):
            file = self._folder / f"{len(self.processes)}-{number}.yaml"
            if isinstance(source_of_values, Path):
                command += ["--params-file", str(source_of_values)]
            elif source_of_values:
                write_parameters(file, {f"{namespace.rstrip('/')}/{name}": source_of_values})
                command += ["--params-file", str(file)]
        return self.spawn(command)

    def spawn(self, command: Sequence[str]) -> subprocess.Popen[bytes]:
        # With setpriv the kernel interrupts the child even if we are killed outright.
        tether = ["setpriv", "--pdeathsig", "INT"] if shutil.which("setpriv") else []
        with self._log.open("ab") as log:
            process = subprocess.Popen(
                [*self._wrapper, *tether, *command],
                env={**os.environ, "ROS_DOMAIN_ID": str(self._domain), **PYTHON_SETTINGS},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self._cleanup.callback(_stop, process)
        self.processes.append(process)
        return process

    def kill(self, process: subprocess.Popen[bytes]) -> None:
        """Ends one of the processes as a crash would. It is no longer expected to be alive."""
        self.processes.remove(process)
        process.kill()
        process.wait()

    def output(self) -> str:
        """All that the nodes have printed so far."""
        return self._log.read_text("utf-8", errors="replace")

    def require_alive(self) -> None:
        statuses = [process.poll() for process in self.processes]
        # ros2 launch outlives a node that fails, and only says so.
        if any(statuses) or "process has died" in self.output():
            raise NodeDied(f"a node has stopped:\n{self.output().rstrip()}")


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):
            process.wait(GRACE_S)
    finally:
        # The group also holds whatever ros2 launch started.
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
