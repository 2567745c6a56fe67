"""A scenario as a MuJoCo model, and its physics. Nothing here speaks ROS."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy

from joule_tools.convert import Json

from ..physics import (
    PERSON_RADIUS_M,
    STEP_S,
    WALL,
    Motion,
    Point,
    Pose,
    World,
    object_name,
    person_name,
    robots_of,
)
from . import husky
from .mjcf import BODY, BOX, FIXTURE, GROUND, numbers, placed
from .site import Site, Terrain

BOX_HEIGHT_M, BOX_FRICTION = 0.5, 0.4
PERSON_HEIGHT_M = 1.8
WALL_HEIGHT_M = 2.0


class MujocoWorld(World):
    def __init__(self, scenario: Json, site: Site) -> None:
        super().__init__(scenario)
        self._ground = _compile(_scenery(site), site)
        root = _scenery(site)
        _populate(root, scenario, lambda at: _height_m(self._ground, at))
        self._model = _compile(root, site)
        self._data = mujoco.MjData(self._model)
        self._huskies = {name: husky.Husky(self._model, self._data, name) for name in self._robots}
        self._is_hull = self._model.geom_contype == int(BODY["contype"])
        for name, keys in self._robots.items():
            self.add_payload(name, keys["payload_kg"])
        self._settle()

    def add_payload(self, name: str, mass_kg: float) -> None:
        self._huskies[name].add_payload(mass_kg, self._rolling_resistance)

    def move_person(self, index: int, to: Point) -> None:
        person = self._model.body(person_name(index)).mocapid[0]
        self._data.mocap_pos[person] = *to, _height_m(self._ground, to) + PERSON_HEIGHT_M / 2

    def _run(self, steps: int, scanning: Collection[str]) -> dict[str, Sequence[float]]:
        for _ in range(steps):
            for name, robot in self._huskies.items():
                wheels_rps, gyro_rps = robot.spin_rps.tolist(), float(robot.velocity[5])
                robot.torque_nm[:] = self._torques_nm(name, wheels_rps, gyro_rps)
            mujoco.mj_step(self._model, self._data)
            self._note_contacts()
        # MuJoCo answers a numerical blow-up by quietly putting everything back at its start.
        if self._data.warning[mujoco.mjtWarning.mjWARN_BADQACC].number:
            raise ArithmeticError("the physics became unstable")
        return {name: self._huskies[name].scan() for name in scanning}

    def _motion(self, name: str) -> Motion:
        return self._huskies[name].motion()

    def _place(self, name: str) -> Pose:
        body = self._data.body(name)
        return float(body.xpos[0]), float(body.xpos[1]), math.atan2(body.xmat[3], body.xmat[0])

    def _note_contacts(self) -> None:
        pairs = self._data.contact.geom
        if (hulls := self._is_hull[pairs]).any():
            for pair in pairs[hulls.any(axis=1)]:
                self._touch(*(self._model.geom(geom).name or WALL for geom in pair))


def _scenery(site: Site) -> Element:
    root = Element("mujoco")
    SubElement(root, "compiler", angle="radian")
    # A skidding tyre's friction is the same in every direction, and a parked one hardly creeps.
    friction = {"cone": "elliptic", "impratio": "5"}
    SubElement(root, "option", friction, timestep=numbers(STEP_S), integrator="implicitfast")
    world = SubElement(root, "worldbody")
    low_m = high_m = 0.0
    if site.terrain:
        low_m, high_m = _range_m(site.terrain)
        rows, columns = site.terrain.heights_m.shape
        half_m = [(count - 1) * site.terrain.cell_m / 2 for count in (columns, rows)]
        field = {
            "nrow": str(rows),
            "ncol": str(columns),
            "size": numbers(*half_m, high_m - low_m, 1),
        }
        SubElement(SubElement(root, "asset"), "hfield", field, name="terrain")
        shape = {"type": "hfield", "hfield": "terrain"} | placed(site.terrain.centre, low_m)
    else:
        shape = {"type": "plane", "size": "0 0 1"}
    SubElement(world, "geom", shape | GROUND, name="ground", friction=numbers(BOX_FRICTION))
    half_height_m = (high_m - low_m + WALL_HEIGHT_M) / 2
    walls = SubElement(world, "body", placed(site.walls_origin, low_m + half_height_m))
    for centre, (length_m, width_m) in site.walls:
        size = numbers(length_m / 2, width_m / 2, half_height_m)
        SubElement(walls, "geom", FIXTURE, type="box", pos=numbers(*centre, 0), size=size)
    return root


def _populate(root: Element, scenario: Json, height_m: Callable[[Sequence[float]], float]) -> None:
    world, actuators = SubElement(root, "worldbody"), SubElement(root, "actuator")
    for name, keys in robots_of(scenario).items():
        # On a slope the uphill wheels must not start under the ground.
        x, y = keys["start"][:2]
        z = max(height_m((x + dx, y + dy)) for dx in (-0.4, 0.4) for dy in (-0.4, 0.4))
        husky.describe(world, actuators, name, keys["robot"]["mass_kg"], placed(keys["start"], z))
    for index, keys in enumerate(scenario.get("objects", [])):
        name, (length_m, width_m) = object_name(index), keys["size_m"]
        place = placed(keys["at"], height_m(keys["at"]) + BOX_HEIGHT_M / 2)
        body = SubElement(world, "body", place, name=name)
        SubElement(body, "freejoint")
        box = {"type": "box", "size": numbers(length_m / 2, width_m / 2, BOX_HEIGHT_M / 2)}
        box |= {"mass": numbers(keys["mass_kg"]), "friction": numbers(BOX_FRICTION)}
        SubElement(body, "geom", box | BOX, name=name)
    for index, keys in enumerate(scenario.get("people", [])):
        name, at = person_name(index), keys["route"][0]
        place = placed(at, height_m(at) + PERSON_HEIGHT_M / 2)
        body = SubElement(world, "body", place, name=name, mocap="true")
        size = numbers(PERSON_RADIUS_M, PERSON_HEIGHT_M / 2)
        SubElement(body, "geom", FIXTURE, name=name, type="cylinder", size=size)


def _compile(root: Element, site: Site) -> Any:
    model = mujoco.MjModel.from_xml_string(tostring(root, encoding="unicode"))
    if site.terrain:
        low_m, high_m = _range_m(site.terrain)
        model.hfield_data[:] = (site.terrain.heights_m.ravel() - low_m) / (high_m - low_m)
    return model


def _range_m(terrain: Terrain) -> tuple[float, float]:
    """Never empty, since MuJoCo scales heights by it."""
    return float(terrain.heights_m.min()), float(terrain.heights_m.max()) + 0.01


def _height_m(scenery: Any, at: Sequence[float]) -> float:
    if not scenery.nhfield:
        return 0.0
    data, ground = mujoco.MjData(scenery), scenery.geom("ground")
    mujoco.mj_forward(scenery, data)
    above = numpy.array([at[0], at[1], ground.pos[2] + scenery.hfield_size[0, 2] + 1])
    return float(above[2] - mujoco.mj_rayHfield(scenery, data, ground.id, above, [0, 0, -1]))
