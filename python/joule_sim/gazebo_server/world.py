"""Steps a Gazebo world, with a torque from each robot's base on each of its wheels."""

import signal
from collections.abc import Collection, Sequence
from queue import SimpleQueue
from typing import Any

from gz import sim8
from gz.math7 import Pose3d

from ..base.lidar import PERIOD_S
from ..physics import STEP_S, Keys, Motion, Point, Pose, World, person_name
from .husky import Husky
from .layout import GROUND, Layout, topic
from .scanner import Scanner
from .transport import Transport, touching_models


class GazeboWorld(World):
    def __init__(self, scenario: Keys, layout: Layout) -> None:
        super().__init__(scenario)
        self._z_offset_m = layout.z_offset_m
        self._huskies: dict[str, Husky] = {}
        self._scanners: dict[str, Scanner] = {}
        self._steps = 0
        self._ecm: Any = None
        self._transport = Transport()
        self._bumps: SimpleQueue[bytes] = SimpleQueue()

        self._fixture = sim8.TestFixture(str(layout.file))
        self._fixture.on_pre_update(self._before_step)
        self._fixture.finalize()
        # The server has taken these over, and would only stop stepping.
        for number in signal.SIGINT, signal.SIGTERM:
            signal.signal(number, signal.SIG_DFL)
        # The payloads' joints ignore a request before the first step. A whole period of the lidars
        # keeps them in time with the lockstep.
        self._step(round(PERIOD_S / STEP_S))
        for name, keys in self._robots.items():
            spare = {p: self._model(p.name) for p in layout.payloads if p.robot == name}
            mass_kg = keys["robot"]["mass_kg"] + keys["payload_kg"]
            husky = Husky(self._ecm, self._model(name), mass_kg, spare, self._transport)
            self._huskies[name] = husky
            self._transport.subscribe(topic(name, "contacts"), self._bumps.put)
        self._settle()
        if not all(husky.is_simulated() for husky in self._huskies.values()):
            raise OSError("Gazebo runs without its physics")

    def add_payload(self, name: str, mass_kg: float) -> None:
        if mass_kg:
            self._huskies[name].add_payload(mass_kg)

    def move_person(self, index: int, to: Point) -> None:
        person = self._model(person_name(index))
        z_m = self._pose(person).z()
        person.set_world_pose_cmd(self._ecm, Pose3d(*to, z_m, 0, 0, 0))

    def _run(self, steps: int, scanning: Collection[str]) -> dict[str, Sequence[float]]:
        for name in set(scanning) - set(self._scanners):
            self._scanners[name] = Scanner(self._transport, topic(name, "scan"))
        self._step(steps)
        scans: dict[str, Sequence[float]] = {
            name: self._scanners[name].scan(self._steps * STEP_S) for name in scanning
        }
        while not self._bumps.empty():
            for pair in touching_models(self._bumps.get()):
                if GROUND not in pair:
                    self._touch(*pair)
        return scans

    def _step(self, steps: int) -> None:
        self._steps += steps
        if steps and not self._fixture.server().run(True, steps, False):
            raise OSError("Gazebo's server does not run")

    def _before_step(self, _info: Any, ecm: Any) -> None:
        self._ecm = ecm
        for name, husky in self._huskies.items():
            wheels_rps = husky.wheels_rps()
            torques_nm = self._torques_nm(name, wheels_rps, husky.gyro_rps())
            husky.drive(torques_nm, wheels_rps, self._rolling_resistance)

    def _motion(self, name: str) -> Motion:
        return self._huskies[name].motion(self._z_offset_m)

    def _place(self, name: str) -> Pose:
        pose = self._pose(self._model(name))
        return pose.x(), pose.y(), pose.rot().yaw()

    def _model(self, name: str) -> Any:
        world = sim8.World(sim8.world_entity(self._ecm))
        return sim8.Model(world.model_by_name(self._ecm, name))

    def _pose(self, model: Any) -> Any:
        return sim8.Link(model.canonical_link(self._ecm)).world_pose(self._ecm)
