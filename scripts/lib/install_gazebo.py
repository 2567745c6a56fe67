"""Usage: install_gazebo.py LIST FOLDER CACHE

Installs the conda packages of LIST into FOLDER. If there are none for this platform, FOLDER holds
only the file `no-build`, which says why.
"""

import asyncio
import os
import subprocess
import sys
from pathlib import Path

from rattler import Gateway, VirtualPackage, install, solve
from rattler.exceptions import GatewayError, InstallerError, SolverError

CHANNEL = "conda-forge"
LEFT_OUT = {"sqlite"}
"""Only its shell, but an old build overwrites the library of `libsqlite`, which GDAL needs."""
PLUGINS = ("physics", "contact", "sensors", "detachable-joint", "wheel-slip")
TRIAL = "import ctypes, sys, gz.sim8; [ctypes.CDLL(file) for file in sys.argv[1:]]"


async def main(listed: Path, folder: Path, cache: Path) -> None:
    specs = [line for line in listed.read_text("utf-8").splitlines() if not line.startswith("#")]
    gateway = Gateway(cache_dir=cache / "index")
    try:
        records = await solve([CHANNEL], specs, gateway, virtual_packages=VirtualPackage.detect())
    except SolverError as error:
        folder.mkdir(parents=True)
        (folder / "no-build").write_text(f"{error}\n", "utf-8")
        return
    records = [record for record in records if record.name.normalized not in LEFT_OUT]
    await install(
        records, folder, cache, execute_link_scripts=False, show_progress=sys.stderr.isatty()
    )
    # Gazebo itself would only log a plugin that does not load, and go on without it.
    plugins = [folder / f"lib/gz-sim-8/plugins/libgz-sim-{name}-system.so" for name in PLUGINS]
    subprocess.run([folder / "bin/python", "-c", TRIAL, *plugins], env={}, check=True)


if __name__ == "__main__":
    status = 0
    try:
        asyncio.run(main(*map(Path, sys.argv[1:])))
    except (GatewayError, InstallerError, OSError, subprocess.CalledProcessError) as failure:
        print(f"error: {failure}", file=sys.stderr, flush=True)
        status = 1
    except KeyboardInterrupt:
        status = 130
    # rattler's threads can crash a Python that is shutting down.
    os._exit(status)
