"""Finds a Python that has Gazebo Harmonic's bindings. As a program, it prints its path."""

import os
import shutil
import subprocess
from functools import cache

PYTHON_VARIABLE = "JOULE_GAZEBO_PYTHON"


def find_python() -> str | None:
    """The one that PYTHON_VARIABLE names, if that is set, or else the first on the PATH."""
    if PYTHON_VARIABLE in os.environ:
        return shutil.which(os.environ[PYTHON_VARIABLE])
    pythons = (shutil.which("python3", path=folder) for folder in os.get_exec_path())
    return next((python for python in pythons if python and _has_bindings(python)), None)


@cache
def _has_bindings(python: str) -> bool:
    return not subprocess.run([python, "-c", "import gz.sim8"], capture_output=True).returncode


if __name__ == "__main__":
    print(find_python() or "")
