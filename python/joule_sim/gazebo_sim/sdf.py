"""Exports a scenario, and edits the world so that the shared base drives its robots by torque."""

from collections.abc import Iterable
from copy import deepcopy
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, parse, register_namespace

from joule_tools.cli import joule, write_json
from joule_tools.convert import Json

from ..base import chassis
from ..gazebo_server.layout import DECK_M, GROUND, Layout, Payload, topic
from ..physics import (
    G_MPS2,
    LONE_ROBOT,
    STEP_S,
    WALL,
    WORLD_KEYS,
    object_name,
    person_name,
    robots_of,
)

NAMESPACE = "urn:joule"
PAYLOAD_SIDE_M = 0.4
TYRE_N_PER_M, TYRE_NS_PER_M = 50_000, 1_000  # estimates for a pneumatic tyre
SLIP_ANGLE_RAD = 0.05
"""Of a rolling tyre under a side force equal to its load; without it the slightest curve would take
the full force of a skid. It is set so that gentle curves cost what they cost a real Husky."""
MASK_BITS = 16
HUB_KG = 0.01
SIDEWAYS_GRIP = 0.74
"""It is set so that a quarter turn on the spot costs what it costs a real Husky on asphalt."""


def write_world(scenario: Json, folder: Path) -> Layout:
    folder.mkdir()
    known = {key: value for key, value in scenario.items() if key not in WORLD_KEYS}
    file = write_json(folder / "scenario.yaml", _unladen(known))
    joule("export", file, folder, "--no-plan", "--namespace", LONE_ROBOT)
    register_namespace("joule", NAMESPACE)
    tree = parse(folder / "world.sdf")
    world, robots = _find(tree.getroot(), "world"), robots_of(scenario)
    people = [person_name(index) for index in range(len(scenario.get("people", [])))]
    objects = [object_name(index) for index in range(len(scenario.get("objects", [])))]

    # Marks would cost time and show in the lidar, and the lockstep does the plugins' work.
    for model in world.findall("model"):
        _remove(model, model.findall("plugin"))
        if model.get("name") not in {GROUND, WALL, *robots, *people, *objects}:
            world.remove(model)
    _remove(world, world.findall("plugin"))
    _plugin(world, "physics", "Physics")
    _plugin(world, "contact", "Contact")
    _add(_plugin(world, "sensors", "Sensors"), render_engine="ogre2")
    _set(world, "physics/max_step_size", STEP_S)
    _set(world, "physics/real_time_factor", 0)

    relief_m = float(world.findtext(".//collision//heightmap/size", "0 0 0").split()[2])
    for name in people:
        _fit_person(_model(world, name), relief_m)
    payloads = []
    for name, keys in robots.items():
        robot = _model(world, name)
        _fit_robot(robot, name, keys["robot"]["mass_kg"], keys["payload_kg"])
        for index, kind in enumerate(scenario.get("collect", [])):
            if kind["mass_kg"]:
                payloads.append(Payload(f"{name}_payload_{index}", name, kind["mass_kg"]))
                _add_payload(world, robot, payloads[-1])
    _keep_tyres_to_the_ground(world)
    tree.write(folder / "lockstep.sdf")
    z_offset_m = float(world.get(f"{{{NAMESPACE}}}z_offset_m", 0))
    return Layout(folder / "lockstep.sdf", z_offset_m, payloads)


def _unladen(keys: Json) -> Json:
    """The export would add a payload to the hull, and not put it on the deck."""
    fleet = {"robots": list(map(_unladen, keys["robots"]))} if "robots" in keys else {}
    return {key: value for key, value in keys.items() if key != "payload_kg"} | fleet


def _fit_robot(robot: Element, name: str, own_kg: float, payload_kg: float) -> None:
    _set(robot, ".//sensor[@name='bumper']/contact/topic", topic(name, "contacts"))
    lidar = _find(robot, ".//sensor[@name='lidar']")
    _set(lidar, "topic", topic(name, "scan"))
    _remove(lidar, lidar.findall("gz_frame_id"))  # for ros_gz_bridge; it causes a warning
    slip = _plugin(robot, "wheel-slip", "WheelSlip")
    for corner in chassis.WHEELS:
        _fit_wheel(robot, f"{corner}_wheel")
        _add(
            SubElement(slip, "wheel", link_name=f"{corner}_wheel"),
            slip_compliance_lateral=SLIP_ANGLE_RAD,
            slip_compliance_longitudinal=0,
            wheel_normal_force=own_kg * G_MPS2 / len(chassis.WHEELS),
            wheel_radius=chassis.WHEEL_RADIUS_M,
        )
    if payload_kg:
        _add(_cube(robot, "load", payload_kg), pose=f"0 0 {DECK_M} 0 0 0")
        joint = SubElement(robot, "joint", name="load_joint", type="fixed")
        _add(joint, parent="base_link", child="load")


def _fit_wheel(robot: Element, name: str) -> None:
    """Gazebo's tyres are rigid, so two wheels would bear the robot while the other two spin. A
    spring under the axle stands for the tyre's give."""
    wheel, axle = (
        _find(robot, f"link[@name='{name}']"),
        _find(robot, f"joint[@name='{name}_joint']"),
    )
    _set(wheel, ".//friction/ode/mu", SIDEWAYS_GRIP)
    # A cylinder rests on both rims with one collision detector, and snags on a height map with the
    # other, so that turns would cost more on some ground. A ball does neither.
    (shape := _find(wheel, "collision/geometry")).clear()
    _add(SubElement(shape, "sphere"), radius=chassis.WHEEL_RADIUS_M)
    # The export's brake, for a flat battery. Here the base does the braking.
    _set(axle, "axis/dynamics/friction", 0)
    _set(axle, "parent", f"{name}_hub")
    _cube(robot, f"{name}_hub", HUB_KG)
    spring = SubElement(robot, "joint", name=f"{name}_spring", type="prismatic")
    axis = _add(
        SubElement(_add(spring, parent="base_link", child=f"{name}_hub"), "axis"), xyz="0 0 1"
    )
    _add(SubElement(axis, "dynamics"), spring_stiffness=TYRE_N_PER_M, damping=TYRE_NS_PER_M)


def _keep_tyres_to_the_ground(world: Element) -> None:
    """The balls stick out of the hull. Two shapes collide if their masks have a bit in common."""
    for index, model in enumerate(world.findall("model")):
        for collision in model.iterfind("link/collision"):
            if model.get("name") == GROUND:
                mask = 2**MASK_BITS - 1
            else:
                mask = 2 << index % (MASK_BITS - 1) if collision.get("name") == "tyre" else 1
            if (surface := collision.find("surface")) is None:
                surface = SubElement(collision, "surface")
            _add(SubElement(surface, "contact"), collide_bitmask=mask)


def _fit_person(person: Element, relief_m: float) -> None:
    """They are placed, not pushed, and are tall enough to stand on any of the ground."""
    _remove(person, person.findall("static"))
    _add(person, static="true")
    for length in person.iterfind(".//cylinder/length"):
        length.text = str(float(length.text or 0) + 2 * relief_m)


def _add_payload(world: Element, robot: Element, payload: Payload) -> None:
    model = SubElement(world, "model", name=payload.name)
    model.append(deepcopy(_find(robot, "pose")))
    _cube(model, "body", payload.mass_kg)
    _add(
        _plugin(robot, "detachable-joint", "DetachableJoint"),
        parent_link="base_link",
        child_model=payload.name,
        child_link="body",
        detach_topic=topic(payload.name, "detach"),
        attach_topic=topic(payload.name, "attach"),
    )


def _cube(model: Element, name: str, mass_kg: float) -> Element:
    """A link that has only inertia."""
    link, moment = SubElement(model, "link", name=name), mass_kg * PAYLOAD_SIDE_M**2 / 6
    inertial = _add(SubElement(link, "inertial"), mass=mass_kg)
    _add(SubElement(inertial, "inertia"), ixx=moment, iyy=moment, izz=moment)
    return link


def _plugin(parent: Element, library: str, name: str) -> Element:
    filename = f"gz-sim-{library}-system"
    return SubElement(parent, "plugin", filename=filename, name=f"gz::sim::systems::{name}")


def _model(world: Element, name: str) -> Element:
    return _find(world, f"model[@name='{name}']")


def _find(parent: Element, path: str) -> Element:
    if (found := parent.find(path)) is None:
        raise OSError(f"the exported world has no {path}")
    return found


def _set(parent: Element, path: str, value: object) -> None:
    _find(parent, path).text = str(value)


def _add(element: Element, /, **children: object) -> Element:
    for tag, value in children.items():
        SubElement(element, tag).text = str(value)
    return element


def _remove(parent: Element, children: Iterable[Element]) -> None:
    for child in children:
        parent.remove(child)
