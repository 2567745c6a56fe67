"""A scenario as the simulators need it: with the sizes and masses that a planner can do without.

The simulated robot is always a Husky A300, of its profile's mass.
"""

import math
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from joule_tools.cli import BAD_INPUT, JouleError, joule, write_json
from joule_tools.convert import Json

from .base.chassis import LENGTH_M, WHEEL_KG, WHEELS, WIDTH_M
from .physics import Point, object_name, robots_of

HULL = [[x * LENGTH_M / 2, y * WIDTH_M / 2] for x, y in [(1, 1), (-1, 1), (-1, -1), (1, -1)]]
HULL_TEXT = f"a Husky A300 of {LENGTH_M:.2f} x {WIDTH_M:.2f} m"
OVERHANG_M = 0.02
"""By so much may the hull stick out of the body that was planned for, as it does an A200's."""

HUSKY_KG = 80.0
DEFAULTS = {"mass_kg": HUSKY_KG, "battery_wh": 1e6}
LEAST_MASS_KG = len(WHEELS) * WHEEL_KG + 4
MOST_ROBOTS = 50
"""Each has a follower, and a ROS domain has ports for only so many processes."""
QUICK_CHARGE_S = 20.0
"""From empty to full. A lone robot only waits meanwhile, so it never waits longer."""


def world_keys(scenario: Json) -> Json:
    """Carts follow the people, as more of them."""
    is_fleet = "robots" in scenario
    keys = scenario | {"robot": _husky(scenario["robot"], is_fleet)}
    if is_fleet:
        keys["robots"] = [
            own | {"robot": _husky(own.get("robot", scenario["robot"]), is_fleet)}
            for own in scenario["robots"]
        ]
    if "carts" in keys:
        keys["people"] = [*keys.get("people", []), *keys.pop("carts")]
    if keys.get("objects"):
        keys["objects"] = _exported_objects(scenario)
    return keys


def caveats(scenario: Json) -> list[str]:
    """Where the world differs from the scenario. Raises `JouleError` if it cannot stand for it."""
    maps, found = scenario.get("map", {}), []
    if len(scenario.get("robots", [])) > MOST_ROBOTS:
        raise JouleError(f"at most {MOST_ROBOTS} robots can be simulated", BAD_INPUT)
    is_crowded = "occupancy" in maps or "robots" in scenario or scenario.get("objects")
    for name, keys in robots_of(scenario).items():
        robot = keys["robot"]
        if robot.get("drive") in ("car", "snake"):
            raise _refusal(name, f"is a {robot['drive']}, and path_follower cannot steer one")
        if 0 < robot.get("mass_kg", 0) < LEAST_MASS_KG:
            raise _refusal(name, f"weighs less than the {LEAST_MASS_KG:.0f} kg of the chassis")
        if not _holds_hull(robot):
            if is_crowded:
                raise _refusal(name, f"is planned with a smaller body than {HULL_TEXT}")
            found.append(f"the simulated robot is {HULL_TEXT}, which is larger than planned")
        elif max(map(abs, _outline(robot))) > math.hypot(*HULL[0]) + OVERHANG_M:
            found.append(f"contacts and clearance are those of {HULL_TEXT}, not of your outline")
        if not robot.get("mass_kg"):
            found.append(f"a robot without a mass_kg weighs {HUSKY_KG:.0f} kg")
    if scenario["task"] == "jobs":
        if any(own.keys() & {"robot", "payload_kg"} for own in scenario["robots"]):
            raise JouleError("a node's jobs need robots of one profile and no payload", BAD_INPUT)
        if any(job.get("mass_kg") for job in scenario["jobs"]):
            found.append("the jobs' masses are planned for, but not simulated")
    if "friction" in maps:
        found.append("map.friction is not simulated")
    return list(dict.fromkeys(found))


def _refusal(name: str, why: str) -> JouleError:
    remedy = "Use `robot: husky_a300`, or validate the plan with `joule check`"
    return JouleError(f"{name} cannot be simulated: it {why}. {remedy}", BAD_INPUT)


def _husky(profile: Json, is_fleet: bool) -> Json:
    robot = {key: value for key, value in profile.items() if key != "radius_m"}
    robot |= {key: profile.get(key) or value for key, value in DEFAULTS.items()}
    given_w, quick_w = profile.get("charge_power_w"), robot["battery_wh"] * 3600 / QUICK_CHARGE_S
    charge_w = given_w if given_w and is_fleet else max(given_w or 0, quick_w)
    return robot | {"footprint": HULL, "charge_power_w": charge_w}


def _outline(profile: Json) -> list[complex]:
    """A disc counts as its radius."""
    return [complex(*at) for at in profile.get("footprint", [(profile.get("radius_m", 0), 0)])]


def _holds_hull(profile: Json) -> bool:
    corners = [
        (x - math.copysign(OVERHANG_M, x), y - math.copysign(OVERHANG_M, y)) for x, y in HULL
    ]
    if "footprint" not in profile:
        return bool(profile.get("radius_m", 0) >= math.hypot(*corners[0]))
    return all(_is_inside(corner, _outline(profile)) for corner in corners)


def _is_inside(at: Point, polygon: list[complex]) -> bool:
    """Seen from inside, the polygon winds all the way round."""
    rays = [corner - complex(*at) for corner in polygon]
    turns = [b * a.conjugate() for a, b in zip(rays, [*rays[1:], rays[0]], strict=True)]
    return abs(sum(math.atan2(turn.imag, turn.real) for turn in turns)) > math.pi


def _exported_objects(scenario: Json) -> list[Json]:
    """`joule export` knows the size, mass and yaw of an object that has none."""
    with tempfile.TemporaryDirectory() as folder:
        joule("export", write_json(Path(folder, "scenario.yaml"), scenario), folder, "--no-plan")
        world = ElementTree.parse(Path(folder, "world.sdf"))

    def numbers(index: int, path: str) -> list[float]:
        text = world.findtext(f".//model[@name='{object_name(index)}']/{path}", "")
        return [float(word) for word in text.split()]

    objects = []
    for index in range(len(scenario["objects"])):
        x, y, *_, yaw = numbers(index, "pose")
        size_m = numbers(index, "link/collision/geometry/box/size")[:2]
        [mass_kg] = numbers(index, "link/inertial/mass")
        objects.append({"at": [x, y, yaw], "size_m": size_m, "mass_kg": mass_kg})
    return objects
