"""A Husky A300 in MuJoCo: a box on four wheels that skid to turn, driven by its `Base`."""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import mujoco

from joule_tools.convert import Json

from ..base import Base
from ..base.chassis import (
    HULL_HEIGHT_M,
    LENGTH_M,
    ROLLING_RESISTANCE,
    ROTOR_KGM2,
    TRACK_M,
    TYRE_GRIP,
    WHEEL_KG,
    WHEEL_RADIUS_M,
    WHEELBASE_M,
    WHEELS,
    WIDTH_M,
)
from ..base.controller import Command
from ..simulator import G_MPS2, RobotState
from .mjcf import BODY, TYRE, numbers

TYRE_SOFTNESS = "0.1 0.9 0.02"  # it stiffens over 2 cm; a hard tyre hops when it skids


def describe(
    world: Element, actuators: Element, name: str, mass_kg: float, place: dict[str, str]
) -> None:
    """Adds the robot to a model. `place` positions the point on the ground under its centre."""
    base = SubElement(world, "body", place, name=name)
    SubElement(base, "freejoint", name=name)
    # The hull is the robot's whole outline, wheels included, so that tyres need only meet ground.
    hull = {"type": "box", "size": numbers(LENGTH_M / 2, WIDTH_M / 2, HULL_HEIGHT_M / 2)}
    hull |= {"pos": numbers(0, 0, 0.1 + HULL_HEIGHT_M / 2), "friction": "0.3"}
    SubElement(base, "geom", hull | BODY, name=name, mass=numbers(mass_kg - 4 * WHEEL_KG))
    deck = SubElement(base, "body", name=f"{name}/payload", pos=numbers(0, 0, 0.4))
    SubElement(deck, "inertial", pos="0 0 0", mass="1e-3", diaginertia="1e-5 1e-5 1e-5")
    for corner, (ahead, left) in WHEELS.items():
        joint = f"{name}/{corner}"
        at = numbers(ahead * WHEELBASE_M / 2, left * TRACK_M / 2, WHEEL_RADIUS_M)
        wheel = SubElement(base, "body", pos=at)
        axle = {"axis": "0 1 0", "armature": numbers(ROTOR_KGM2), "frictionloss": "1"}
        SubElement(wheel, "joint", axle, name=joint)
        tyre = {"size": numbers(WHEEL_RADIUS_M), "friction": numbers(TYRE_GRIP), "priority": "1"}
        tyre["solimp"] = TYRE_SOFTNESS
        SubElement(wheel, "geom", tyre | TYRE, mass=numbers(WHEEL_KG))
        SubElement(actuators, "motor", name=joint, joint=joint)


class Husky:
    def __init__(self, model: Any, data: Any, name: str, keys: Json) -> None:
        self.base = Base(keys["robot"], keys["soc"])
        self._model, self._name = model, name

        # Views into MuJoCo's arrays.
        self.pose, self.velocity = data.joint(name).qpos, data.joint(name).qvel
        first = f"{name}/{next(iter(WHEELS))}"
        axle, motor = int(model.joint(first).dofadr[0]), model.actuator(first).id
        self._spin_rps = data.qvel[axle : axle + 4]
        self._resistance_nm = model.dof_frictionloss[axle : axle + 4]
        self._torque_nm = data.ctrl[motor : motor + 4]
        self.add_payload(keys["payload_kg"])

    def add_payload(self, mass_kg: float) -> None:
        deck = self._model.body(f"{self._name}/payload")
        deck.mass += mass_kg
        deck.inertia[:] = deck.mass * 0.4**2 / 6  # a cube of 0.4 m
        mujoco.mj_setConst(self._model, mujoco.MjData(self._model))
        weight_n = self._model.body(self._name).subtreemass[0] * G_MPS2
        self._resistance_nm[:] = ROLLING_RESISTANCE * weight_n / 4 * WHEEL_RADIUS_M

    def control(self, command: Command, step_s: float, is_charging: bool) -> None:
        wheels_rps, gyro_rps = self._spin_rps.tolist(), float(self.velocity[5])
        self._torque_nm[:] = self.base.step(command, wheels_rps, gyro_rps, step_s, is_charging)

    def forward_mps(self) -> float:
        _, _, _, w, x, y, z = self.pose.tolist()
        ahead = 1 - 2 * (y * y + z * z), 2 * (x * y + w * z), 2 * (x * z - w * y)
        return float(self.velocity[:3] @ ahead)

    def state(self) -> RobotState:
        x, y, _, qw, qx, qy, qz = self.pose.tolist()
        yaw = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz))
        speed_mps = math.hypot(*self.velocity[:3].tolist())
        battery = self.base.battery
        return RobotState((x, y), yaw, speed_mps, battery.used_j, battery.soc)
