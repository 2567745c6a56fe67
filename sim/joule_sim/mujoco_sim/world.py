"""A scenario as a MuJoCo model, and its physics. Nothing here speaks ROS."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import mujoco
import numpy

from joule_tools.convert import Json

from ..base.controller import STOP, Command
from ..simulator import (
    AT_REST_MPS,
    CHARGER_REACH_M,
    PERSON_RADIUS_M,
    WALL,
    object_name,
    person_name,
    robots_of,
)
from . import husky
from .mjcf import BODY, BOX, FIXTURE, GROUND, numbers, placed
from .site import Site, Terrain

STEP_S = 0.005
SETTLING_S = 1.0
BOX_HEIGHT_M, BOX_FRICTION = 0.5, 0.4
PERSON_HEIGHT_M = 1.8
WALL_HEIGHT_M = 2.0


class World:
    def __init__(self, scenario: Json, site: Site) -> None:
        ground = _compile(_scenery(site), site)
        root = _scenery(site)
        _populate(root, scenario, lambda at: _height_m(ground, at))
        self.model = _compile(root, site)
        self.data = mujoco.MjData(self.model)
        self.robots = {
            name: husky.Husky(self.model, self.data, name, keys)
            for name, keys in robots_of(scenario).items()
        }
        self.contacts: set[tuple[str, str]] = set()
        self._chargers = scenario.get("chargers", [])
        self._is_hull = self.model.geom_contype == int(BODY["contype"])
        self.advance(dict.fromkeys(self.robots, STOP), SETTLING_S)
        for name, keys in robots_of(scenario).items():
            self.robots[name].base.battery.reset(keys["soc"])

    def advance(self, commands: Mapping[str, Command], duration_s: float) -> None:
        docked = {name for name, robot in self.robots.items() if self._is_docked(robot)}
        for _ in range(round(duration_s / STEP_S)):
            for name, robot in self.robots.items():
                robot.control(commands[name], STEP_S, name in docked and commands[name] == STOP)
            mujoco.mj_step(self.model, self.data)
            self._note_contacts()
        # MuJoCo answers a numerical blow-up by quietly putting everything back at its start.
        if self.data.warning[mujoco.mjtWarning.mjWARN_BADQACC].number:
            raise ArithmeticError("the physics became unstable")

    def _is_docked(self, robot: husky.Husky) -> bool:
        is_near = any(math.dist(robot.pose[:2], at[:2]) < CHARGER_REACH_M for at in self._chargers)
        return is_near and robot.state().speed_mps < AT_REST_MPS

    def _note_contacts(self) -> None:
        pairs = self.data.contact.geom
        if (hulls := self._is_hull[pairs]).any():
            for pair in pairs[hulls.any(axis=1)]:
                names = sorted(self.model.geom(geom).name or WALL for geom in pair)
                first, second = names if names[0] in self.robots else names[::-1]
                self.contacts.add((first, second))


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
