"""Gazebo's process, and how it is found."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from joule_tools.gazebo import PYTHON_VARIABLE
from joule_tools.nodes import NodeDied, Nodes
from support.worlds import scenario

SIM = Path(__file__).parents[2] / "python"
STOP = {"husky": (0.0, 0.0)}


def test_a_crash_of_gazebo_is_reported(gazebo, domain, tmp_path):
    with Nodes(domain) as nodes:
        world = gazebo.build(scenario(), nodes, None, tmp_path)
        world.advance(STOP, 0.1)
        nodes.processes[0].kill()
        with pytest.raises(NodeDied, match="has stopped"):
            world.advance(STOP, 0.1)


def test_a_load_that_the_world_lacks_is_refused(gazebo, domain, tmp_path):
    with Nodes(domain) as nodes, pytest.raises(NodeDied, match="no load of 7 kg"):
        gazebo.build(scenario(), nodes, None, tmp_path).add_payload("husky", 7)


OWNER = """
import sys
from pathlib import Path
from joule_sim.gazebo_sim import Gazebo
from joule_tools.nodes import Nodes, exit_on_termination
exit_on_termination()
with Nodes(0) as nodes:
    world = Gazebo.build({scenario}, nodes, None, Path(sys.argv[1]))
    world.advance({stop}, 0.1)
    print(nodes.processes[0].pid, flush=True)
    world.advance({stop}, 1e6)
"""


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_busy_gazebo_ends_with_its_owner(gazebo, client, tmp_path, number):
    command = [sys.executable, "-c", OWNER.format(scenario=scenario(), stop=STOP), tmp_path]
    with subprocess.Popen(command, cwd=SIM, stdout=subprocess.PIPE) as owner:
        pid = int(owner.stdout.readline())
        owner.send_signal(number)

    def has_ended():
        try:
            return not Path(f"/proc/{pid}/cmdline").read_bytes()
        except OSError:
            return True

    assert client.wait_for("Gazebo to end", has_ended)


def test_without_gazebo_the_error_says_what_is_missing():
    command = [sys.executable, "-m", "joule_sim", "--simulator", "gazebo"]
    settings = os.environ | {PYTHON_VARIABLE: ""}
    done = subprocess.run(command, cwd=SIM, env=settings, capture_output=True, text=True)
    assert done.returncode == 2 and PYTHON_VARIABLE in done.stderr
