"""A Husky A300 in MuJoCo: a box on four wheels that skid to turn."""

import math
from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement

import mujoco
import numpy

from ..base import lidar
from ..base.chassis import (
    HULL_HEIGHT_M,
    LENGTH_M,
    ROTOR_KGM2,
    TRACK_M,
    TYRE_GRIP,
    WHEEL_KG,
    WHEEL_RADIUS_M,
    WHEELBASE_M,
    WHEELS,
    WIDTH_M,
)
from ..physics import Motion, rolling_resistance_nm
from .mjcf import BODY, TYRE, numbers

TYRE_SOFTNESS = "0.1 0.9 0.02"  # it stiffens over 2 cm; a hard tyre hops when it skids

_ANGLES = numpy.linspace(-lidar.HALF_ANGLE_RAD, lidar.HALF_ANGLE_RAD, lidar.RAYS)
_RAYS = numpy.column_stack([numpy.cos(_ANGLES), numpy.sin(_ANGLES), numpy.zeros(lidar.RAYS)])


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
    def __init__(self, model: Any, data: Any, name: str) -> None:
        self._model, self._data, self._name = model, data, name

        # Views into MuJoCo's arrays.
        self._pose, self.velocity = data.joint(name).qpos, data.joint(name).qvel
        first = f"{name}/{next(iter(WHEELS))}"
        axle, motor = int(model.joint(first).dofadr[0]), model.actuator(first).id
        self.spin_rps = data.qvel[axle : axle + 4]
        self._resistance_nm = model.dof_frictionloss[axle : axle + 4]
        self.torque_nm = data.ctrl[motor : motor + 4]

    def add_payload(self, mass_kg: float, resistance: float) -> None:
        """The wheels then drag by the new weight and the ground's rolling `resistance`."""
        deck = self._model.body(f"{self._name}/payload")
        deck.mass += mass_kg
        deck.inertia[:] = deck.mass * 0.4**2 / 6  # a cube of 0.4 m
        mujoco.mj_setConst(self._model, mujoco.MjData(self._model))
        total_kg = self._model.body(self._name).subtreemass[0]
        self._resistance_nm[:] = rolling_resistance_nm(total_kg, resistance)

    def motion(self) -> Motion:
        pose, velocity = self._pose.tolist(), self.velocity.tolist()
        return Motion(pose[:3], pose[3:], velocity[:3], velocity[5])

    def scan(self) -> Sequence[float]:
        body, ranges_m = self._data.body(self._name), numpy.empty(lidar.RAYS)
        turn = body.xmat.reshape(3, 3)
        mujoco.mj_multiRay(
            self._model,
            self._data,
            pnt=body.xpos + turn @ lidar.MOUNT_M,
            vec=(_RAYS @ turn.T).ravel(),
            geomgroup=None,
            flg_static=True,
            bodyexclude=body.id,
            geomid=numpy.empty(lidar.RAYS, numpy.int32),
            dist=ranges_m,
            normal=None,
            nray=lidar.RAYS,
            cutoff=mujoco.mjMAXVAL,
        )
        ranges_m[(ranges_m < 0) | (ranges_m > lidar.MOST_RANGE_M)] = math.inf
        ranges_m[ranges_m < lidar.LEAST_RANGE_M] = -math.inf
        return list(ranges_m.tolist())
