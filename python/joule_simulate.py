#!/usr/bin/env python3
"""Installed as `joule-simulate`. It builds and installs nothing, unlike scripts/simulate."""

import os
import sys
from pathlib import Path


def run() -> int:
    # A test must never reach a real robot.
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER"):
        os.environ.pop(name, None)
    try:
        from ament_index_python.packages import get_package_share_directory

        sys.path.insert(0, str(Path(get_package_share_directory("joule_nav"), "sim")))
        from joule_sim.__main__ import main
    except (ImportError, OSError, KeyError) as error:
        print(f"error: source ROS 2 and the workspace of joule_nav first: {error}", file=sys.stderr)
        return 2
    return main(program="joule-simulate")


if __name__ == "__main__":
    sys.exit(run())
