"""A robot in Gazebo: its wheels, and the payloads that wait for it."""

import math
from collections.abc import Sequence
from typing import Any

from gz.math7 import Pose3d, Vector3d
from gz.sim8 import Joint, Link

from ..base.chassis import WHEELS
from ..physics import G_MPS2, Motion, rolling_resistance_nm
from .layout import DECK_M, Payload, topic
from .transport import Transport

STANDSTILL_NMS = 20.0
"""Gazebo has no rolling resistance, so it is a torque here. It must fade towards a standstill,
or it would reverse the wheel at every step; this is about as steeply as it can."""


class Husky:
    def __init__(
        self, ecm: Any, model: Any, mass_kg: float, spare: dict[Payload, Any], transport: Transport
    ) -> None:
        """`spare` gives each payload's model. They begin attached, and are let go here."""
        self._ecm, self._mass_kg, self._transport = ecm, mass_kg, transport
        self._body = Link(model.link_by_name(ecm, "base_link"))
        self._body.enable_velocity_checks(ecm, True)
        self._axles = [Joint(model.joint_by_name(ecm, f"{at}_wheel_joint")) for at in WHEELS]
        for axle in self._axles:
            axle.enable_velocity_check(ecm, True)
        self._spare = dict(spare)
        self._wanted: list[Payload] = []
        self._placed: list[Payload] = []
        for payload in spare:
            transport.signal(topic(payload.name, "detach"))

    def is_simulated(self) -> bool:
        return all(axle.velocity(self._ecm) for axle in self._axles)

    def wheels_rps(self) -> list[float]:
        return [(axle.velocity(self._ecm) or [0.0])[0] for axle in self._axles]

    def gyro_rps(self) -> float:
        spin = self._body.world_angular_velocity(self._ecm)
        return float(self._body.world_pose(self._ecm).rot().rotate_vector_reverse(spin).z())

    def drive(
        self, torques_nm: Sequence[float], wheels_rps: Sequence[float], resistance: float
    ) -> None:
        """For one step, on ground of this rolling resistance."""
        rolling_nm = rolling_resistance_nm(self._mass_kg, resistance)
        for axle, torque_nm, wheel_rps in zip(self._axles, torques_nm, wheels_rps, strict=True):
            resisting_nm = min(rolling_nm, STANDSTILL_NMS * abs(wheel_rps))
            axle.set_force(self._ecm, [torque_nm - math.copysign(resisting_nm, wheel_rps)])
        self._handle_payloads()

    def add_payload(self, mass_kg: float) -> None:
        """Gazebo cannot change a mass, so the world holds a body for each that may be added."""
        fitting = [p for p in self._spare if p.mass_kg == mass_kg and p not in self._wanted]
        if not fitting:
            raise ValueError(f"the scenario has no load of {mass_kg} kg left to collect")
        self._wanted.append(fitting[0])

    def motion(self, z_offset_m: float) -> Motion:
        pose, v = self._body.world_pose(self._ecm), self._body.world_linear_velocity(self._ecm)
        q = pose.rot()
        return Motion(
            position=(pose.x(), pose.y(), pose.z() + z_offset_m),
            orientation=(q.w(), q.x(), q.y(), q.z()),
            velocity_mps=(v.x(), v.y(), v.z()),
            turn_rps=self.gyro_rps(),
        )

    def _handle_payloads(self) -> None:
        """A payload is put on the deck in one step, and fixed there in the next."""
        for payload in self._placed:
            self._transport.signal(topic(payload.name, "attach"))
            self._mass_kg += payload.mass_kg
        self._placed, self._wanted = self._wanted, []
        for payload in self._placed:
            deck = self._body.world_pose(self._ecm) * Pose3d(0, 0, DECK_M, 0, 0, 0)
            self._spare.pop(payload).set_world_pose_cmd(self._ecm, deck)
        # One that fell until it was needed would arrive too fast to be placed.
        for payload, model in self._spare.items():
            lift = Vector3d(0, 0, payload.mass_kg * G_MPS2)
            Link(model.canonical_link(self._ecm)).add_world_force(self._ecm, lift)
