"""A user's program that was written against the first released interface still works."""

import os
import subprocess
import sys

from joule_tools.nodes import executable


def test_the_released_client(reference_data, domain):
    settings = {"NODES": str(executable("joule").parent), "ROS_DOMAIN_ID": str(domain)}
    command = [sys.executable, reference_data / "released_client.py"]
    subprocess.run(command, env={**os.environ, **settings}, check=True, timeout=600)
