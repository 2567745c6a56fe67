"""Reads a robot's `gpu_lidar`, which renders in a thread of its own, and only for a subscriber."""

from threading import Condition

from ..physics import STEP_S
from .transport import Transport, ranges_m, stamp_s

PATIENCE_S = 120.0
"""On the wall clock. The first scan waits for Mesa to compile its shaders."""


class Scanner:
    def __init__(self, transport: Transport, topic: str) -> None:
        self._latest = b""
        self._heard = Condition()
        transport.subscribe(topic, self._hear)

    def scan(self, now_s: float) -> list[float]:
        """Waits for the scan of this moment, which must be a multiple of the lidar's period."""
        with self._heard:
            if not self._heard.wait_for(
                lambda: stamp_s(self._latest) > now_s - STEP_S / 2, PATIENCE_S
            ):
                raise TimeoutError("Gazebo's lidar gave no scan")
            return ranges_m(self._latest)

    def _hear(self, scan: bytes) -> None:
        with self._heard:
            self._latest = scan
            self._heard.notify()
