"""Builds the world that it is sent on a socket, then runs the calls to it until that closes."""

import os
import sys
from contextlib import suppress
from multiprocessing.connection import Client

from .world import GazeboWorld

# It closes only with the process, so that a traceback is in the log by then.
connection = Client(sys.argv[1])
with suppress(EOFError, ConnectionError):
    world = GazeboWorld(*connection.recv())
    while True:
        method, arguments = connection.recv()
        connection.send(getattr(world, method)(*arguments))
# Gazebo's threads may call into Python while it shuts down, and then hang.
os._exit(0)
