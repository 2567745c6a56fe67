"""`joule export`: its SDF under sdformat, and its shapes against the maps."""

import math
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy
import pytest
import yaml
from PIL import Image

from joule_tools.cli import BAD_INPUT, JouleError, joule, joule_json, write_json
from support import files
from support.messages import UNKNOWN, WALL, drawn

TOUR = {"task": "tour", "robot": "husky_a300", "start": [0, 0]}


@pytest.fixture(scope="module")
def validate(tmp_path_factory):
    program = tmp_path_factory.mktemp("sdformat") / "check"
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "sdformat12"], text=True)
    source = Path(__file__).parents[1] / "sdf" / "check.cpp"
    subprocess.run(["c++", source, "-o", program, *flags.split()], check=True)

    def run(file):
        # Only Gazebo knows the first of these elements, and only a later sdformat the second.
        standard = file.with_name("standard.sdf")
        standard.write_text(
            re.sub("<(gz_frame_id|visibility_mask)>.*", "", file.read_text("utf-8")), "utf-8"
        )
        return subprocess.run([program, standard], capture_output=True, text=True)

    return run


@pytest.fixture
def export(tmp_path, validate):
    """Exports a scenario or its file into tmp_path, and returns the world once it is validated."""

    def run(scenario, *options, plan=False):
        if isinstance(scenario, dict):
            scenario = write_json(tmp_path / "scenario.yaml", scenario)
        run.printed = joule("export", scenario, tmp_path, *options, *[] if plan else ["--no-plan"])
        verdict = validate(tmp_path / "world.sdf")
        assert (verdict.returncode, verdict.stderr) == (0, "")
        return ElementTree.parse(tmp_path / "world.sdf").find("world")

    return run


def numbers(element, path):
    return numpy.array(element.findtext(path).split(), float)


def model(world, name):
    return world.find(f"model[@name='{name}']")


def centres(shape, cell_m, origin):
    """The x and y of each cell's centre."""
    rows, columns = numpy.indices(shape) + 0.5
    at = complex(*origin[:2]) + (columns + 1j * rows) * cell_m * numpy.exp(1j * origin[2])
    return at.real, at.imag


def ground_m(folder, world, x, y):
    """The height that Gazebo's physics makes of the image: see src/export/terrain.rs."""
    collision = model(world, "ground").find("link/collision")
    pose, size = numbers(collision, "pose"), numbers(collision, "geometry/heightmap/size")
    pixels = numpy.array(Image.open(folder / collision.findtext("geometry/heightmap/uri")))
    side = len(pixels)
    assert pixels.shape == (side, side) and (side - 1).bit_count() == 1 and not pose[3:].any()
    assert pixels.dtype == numpy.uint16
    heights = pose[2] + pixels / pixels.max() * size[2]
    column = (side - 1) / 2 + (x - pose[0]) * side / size[0]
    row = (side - 1) / 2 - (y - pose[1]) * side / size[1]
    assert min(column.min(), row.min()) >= 0
    (c, right), (r, down) = (((at // 1).astype(int), at % 1) for at in (column, row))
    upper, lower = (heights[i, c] * (1 - right) + heights[i, c + 1] * right for i in (r, r + 1))
    return upper * (1 - down) + lower * down


def triangles(folder, part):
    """The corners of a collision's or a visual's mesh, in the world."""
    data = (folder / part.findtext("geometry/mesh/uri")).read_bytes()
    faces = numpy.frombuffer(
        data, [("normal", "<f4", 3), ("at", "<f4", (3, 3)), ("", "V2")], -1, 84
    )
    assert len(faces) == int.from_bytes(data[80:84], "little")
    a, b, c = faces["at"].transpose(1, 0, 2)
    assert ((numpy.cross(b - a, c - a) * faces["normal"]).sum(1) > 0).all()
    return faces["at"] + numbers(part, "pose")[:3]


def cover_counts(faces, x, y):
    """How many faces that look up lie over each point."""
    corners = faces[..., 0] + 1j * faces[..., 1]
    sides = numpy.roll(corners, -1, 1) - corners
    offsets = (x + 1j * y)[..., None, None] - corners
    return ((sides.conj() * offsets).imag > 0).all(-1).sum(-1)


def walls(folder, world):
    (collision,) = model(world, "wall").iter("collision")
    return triangles(folder, collision)


def decals(folder, world, colour):
    return triangles(folder, world.find(f".//visual[@name='{colour}_decals']"))


def z_offset_m(world):
    return float(world.get("{urn:joule}z_offset_m"))


@pytest.mark.parametrize(
    ("task", "robots", "others"),
    [
        ("pickup", 1, {"pickup_8_visual"}),
        ("tour", 1, {"wall", "charger_2_visual"}),
        ("push", 1, {"wall", "object_4"}),
        ("fleet", 8, {"wall", "charger_0_visual", "person_0"}),
    ],
)
def test_every_example_is_valid_and_complete(export, tmp_path, task, robots, others):
    joule("example", task, tmp_path)
    world = export(tmp_path / f"{task}.yaml")
    assert others <= {element.get("name") for element in world.iter()}
    bases = world.findall("model/link[@name='base_link']/..")
    assert len(bases) == robots
    for base in bases:
        drive = base.find("plugin[@name='gz::sim::systems::DiffDrive']")
        for side, sign in [("left_joint", 1), ("right_joint", -1)]:
            links = [base.findtext(f"joint[@name='{j.text}']/child") for j in drive.iter(side)]
            offsets = [2 * sign * numbers(base, f"link[@name='{n}']/pose")[1] for n in links]
            assert offsets[0] == offsets[1]
            assert 1 < float(drive.findtext("wheel_separation")) / offsets[0] < 1.21


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("<static>", "<sticky>true</sticky><static>", "sticky"),
        ("<child>rear_left_wheel<", "<child>spare_wheel<", "spare_wheel"),
        ("<mass>64<", "<mass>heavy<", "heavy"),
        ("<mass>64<", "<mass>-64<", "inertia"),
    ],
)
def test_the_validator_can_fail(export, validate, tmp_path, old, new, complaint):
    export(TOUR)
    file = tmp_path / "world.sdf"
    file.write_text(file.read_text().replace(old, new))
    verdict = validate(file)
    assert verdict.returncode == 1 and complaint in verdict.stderr


@pytest.mark.parametrize("shape", [(11, 40), (33, 7), (31, 31), (32, 32)])
@pytest.mark.parametrize(("yaw", "tolerance_m"), [(0, 1e-3), (0.7, 0.06), (-math.pi / 2, 0.06)])
def test_the_height_map_reproduces_the_terrain(export, tmp_path, shape, yaw, tolerance_m):
    rows, columns = numpy.indices(shape)
    heights = -120 + 0.2 * columns - 0.1 * rows + numpy.sin(rows / 5) * numpy.cos(columns / 7)
    heights[4:6, 2:4] = numpy.nan
    origin = [300, -70, yaw]
    x, y = centres(shape, 2.5, origin)
    keys = {"elevation": files.ascii_grid(tmp_path / "h.asc", heights, 2.5), "origin": origin}
    world = export(TOUR | {"map": keys, "start": [x[8, 5], y[8, 5]]})

    found = ground_m(tmp_path, world, x, y) + z_offset_m(world)
    assert numpy.nanmax(abs(found - heights)) < tolerance_m
    rim, gap = heights[3:7, 1:5], found[4:6, 2:4]
    assert gap == pytest.approx(gap.clip(numpy.nanmin(rim), numpy.nanmax(rim)), abs=1e-3)
    assert "gaps" in export.printed
    assert 0 < numbers(model(world, "husky"), "pose")[2] < 0.2

    solid, shown = model(world, "ground").iter("heightmap")
    for kind in "diffuse", "normal":
        Image.open(tmp_path / shown.findtext(f"texture/{kind}")).verify()
    side = Image.open(tmp_path / "terrain.png").width
    assert numbers(shown, "size") / [side - 1, side - 1, 1] == pytest.approx(
        numbers(solid, "size") / [side, side, 1]
    )
    assert list(numbers(shown, "pos")) == list(numbers(model(world, "ground"), ".//pose")[:3])


def test_level_terrain_is_a_slab_at_its_height(export, tmp_path):
    elevation = files.ascii_grid(tmp_path / "h.asc", numpy.full((3, 4), 7.0))
    world = export(TOUR | {"map": {"elevation": elevation}})
    slab = model(world, "ground").find(".//collision")
    assert (numbers(slab, "pose")[2] + numbers(slab, ".//size")[2] / 2, z_offset_m(world)) == (0, 7)


@pytest.mark.parametrize("allow_unknown", [False, True])
def test_walls_cover_each_blocked_cell_once(export, tmp_path, allow_unknown):
    cells = numpy.random.default_rng(1).choice([0, WALL, UNKNOWN], (13, 21), p=[0.3, 0.5, 0.2])
    origin = (-4e5, 5e6, 0.6)
    occupancy = files.ros_map(tmp_path / "m.yaml", cells, 0.4, origin)
    world = export(TOUR | {"map": {"occupancy": occupancy, "allow_unknown": allow_unknown}})
    blocked = cells == WALL if allow_unknown else cells != 0
    x, y = centres(cells.shape, 0.4, origin)
    for nudge in 0.19 * numpy.exp(0.6j) * numpy.array([1 + 0.97j, -0.97 - 1j]):
        counts = cover_counts(walls(tmp_path, world), x + nudge.real, y + nudge.imag)
        assert (counts == blocked).all()


def test_a_room_on_a_slope_has_four_walls_that_reach_the_ground(export, tmp_path):
    cells = numpy.pad(numpy.zeros((20, 30), int), 2, constant_values=WALL)
    heights = 50 + 0.3 * numpy.indices(cells.shape)[1]
    maps = {"occupancy": files.ros_map(tmp_path / "m.yaml", cells)}
    maps["elevation"] = files.ascii_grid(tmp_path / "h.asc", heights)
    world = export(TOUR | {"map": maps, "start": [5, 5]})
    boxes = walls(tmp_path, world).reshape(4, -1, 3)
    for x, _, z in (boxes + numpy.array([0, 0, z_offset_m(world)])).transpose(0, 2, 1):
        under = heights[0, round(x.min()) : round(x.max())]
        assert -0.4 < z.min() - under.min() < 1e-3
        assert z.max() > under.max() + 0.99


def test_an_object_that_the_map_shows_is_no_wall(export, tmp_path):
    cells = drawn("#######", ".......", ".......", "...#...", ".......", ".......")
    scenario = TOUR | {"task": "push", "start": [1, 1], "goal": [6, 1]}
    scenario["map"] = {"occupancy": files.ros_map(tmp_path / "m.yaml", cells)}
    scenario["objects"] = [{"at": [3.5, 2.5, 0.1], "size_m": [1.2, 1], "mass_kg": 25}]
    world = export(scenario)
    assert cover_counts(walls(tmp_path, world), *centres(cells.shape, 1, (0, 0.1, 0))).sum() == 7
    box = model(world, "object_0")
    assert list(numbers(box, "pose")) == [3.5, 2.5, 0.25, 0, 0, 0.1]
    assert (list(numbers(box, ".//size")), box.findtext(".//mass")) == ([1.2, 1, 0.5], "25")


def test_the_robot_has_its_profile_and_clearpaths_topics(export, tmp_path):
    profile = {"profile": "husky_a300", "mass_kg": 50, "radius_m": 0.3}
    scenario = TOUR | {"robot": profile, "payload_kg": 12, "soc": 0.25, "start": [3, 4, 1]}
    robot = model(export(scenario, "--namespace", "a300_0001"), "a300_0001")
    assert list(numbers(robot, "pose")) == [3, 4, 0, 0, 0, 1]
    assert sum(float(mass.text) for mass in robot.iter("mass")) == pytest.approx(62)
    assert math.hypot(*numbers(robot, ".//box/size")[:2]) == pytest.approx(0.6)
    held_wh = numbers(robot, "plugin/initial_charge") * numbers(robot, "plugin/voltage")
    assert held_wh == pytest.approx(256)
    assert numbers(robot, "plugin/power_load") == pytest.approx(85 + 62 * 9.81 * 0.2)

    entries = yaml.safe_load((tmp_path / "bridge.yaml").read_text())
    assert {
        ("/clock", "rosgraph_msgs/msg/Clock", "GZ_TO_ROS"),
        ("/a300_0001/cmd_vel", "geometry_msgs/msg/TwistStamped", "ROS_TO_GZ"),
        ("/a300_0001/platform/odom/filtered", "nav_msgs/msg/Odometry", "GZ_TO_ROS"),
        ("/a300_0001/platform/bms/state", "sensor_msgs/msg/BatteryState", "GZ_TO_ROS"),
        ("/a300_0001/scan", "sensor_msgs/msg/LaserScan", "GZ_TO_ROS"),
        ("/a300_0001/tf", "tf2_msgs/msg/TFMessage", "GZ_TO_ROS"),
    } <= {(e["ros_topic_name"], e["ros_type_name"], e["direction"]) for e in entries}


def test_without_lidars_nothing_needs_a_renderer(export, tmp_path):
    export(TOUR, "--no-lidar")
    for file in "world.sdf", "bridge.yaml":
        assert not re.search("lidar|scan|Sensors", (tmp_path / file).read_text())


def test_the_plan_and_the_marks_lie_on_a_slope(export, tmp_path):
    rows, columns = numpy.indices((30, 40))
    heights = 200 + 0.1 * columns + 0.4 * numpy.sin(rows / 4)
    scenario = TOUR | {"task": "pickup", "start": [3, 3], "goal": [17, 12]}
    scenario["map"] = {"elevation": files.ascii_grid(tmp_path / "h.asc", heights, 0.5)}
    scenario["collect"] = [{"mass_kg": 5, "at": [[15, 4]]}]
    world = export(scenario, plan=True)

    for colour in "blue", "red", "violet":
        x, y, z = decals(tmp_path, world, colour).reshape(-1, 3).T
        assert z - ground_m(tmp_path, world, x, y) == pytest.approx(0.02, abs=0.01)
    plan = joule_json("plan", tmp_path / "scenario.yaml", "--json")
    x, y = numpy.array([(pose["x"], pose["y"]) for pose in plan.get("smooth", plan)["path"]]).T
    assert cover_counts(decals(tmp_path, world, "blue"), x + 1e-3, y + 2e-3).all()

    marks = model(world, "marks")
    assert list(numbers(marks, ".//visual[@name='goal_0_visual']/pose")[:2]) == [17, 12]
    assert list(numbers(marks, ".//visual[@name='pickup_0_visual']/pose")[:2]) == [15, 4]
    assert marks.find(".//collision") is None


def test_a_scenario_without_a_plan_is_exported_with_a_warning(export, tmp_path):
    occupancy = files.ros_map(tmp_path / "m.yaml", drawn(*["...#..."] * 3))
    scenario = {"task": "pickup", "map": {"occupancy": occupancy}, "start": [1, 1], "goal": [6, 1]}
    world = export(scenario, plan=True)
    assert "warning: no plan is drawn" in export.printed
    assert world.find(".//visual[@name='blue_decals']") is None
    export(scenario)
    assert "no plan" not in export.printed


@pytest.mark.parametrize("goals", [[[1, 0]], [[0, 90]], [[300, -40], [-200, 70], [10, 150]]])
def test_the_start_camera_frames_the_robot_and_its_goals(export, goals):
    world = export(TOUR | {"goals": goals})
    view = world.find("gui/plugin[@filename='MinimalScene']")
    *eye, _, pitch, yaw = numbers(view, "camera_pose")
    x, y, z = (numpy.array([[*at, 0] for at in [[0, 0], *goals]]) - eye).T
    level = (x + 1j * y) * numpy.exp(-1j * yaw)
    seen = (level.real + 1j * z) * numpy.exp(1j * pitch)
    half_width = seen.real * numpy.tan(numpy.radians(numbers(view, "horizontal_fov") / 2))
    assert (half_width > 0).all() and seen.real.max() < numbers(view, "camera_clip/far")
    fill = max(abs(level.imag / half_width).max(), abs(seen.imag / half_width).max() * 4 / 3)
    assert fill < 1 and (fill > 0.8 or eye[2] < 10)
    controls = {plugin.get("filename") for plugin in world.find("gui")}
    assert {"GzSceneManager", "InteractiveViewControl", "WorldControl", "EntityTree"} <= controls


def test_a_title_stays_text_and_missing_figures_are_warned_of(export, tmp_path):
    title = 'é "a" <b> & </world> --> ]]> <%= 1 %>'
    world = export({"task": "tour", "start": [0, 0], "name": title + "\x01"})
    assert world.get("{urn:joule}scenario") == title + " "
    assert "<%" not in (tmp_path / "world.sdf").read_text("utf-8")
    assert "mass_kg" in export.printed and "radius_m" in export.printed


def fleet(*names, **keys):
    robots = [{"name": name, "start": [1, 1], "goal": [2, 2]} for name in names]
    return {"task": "fleet", "robots": robots, **keys}


@pytest.mark.parametrize(
    ("scenario", "complaint"),
    [
        *[(fleet(name), "topics") for name in ["", "a b", "1st", "a__b", "é", "<a>", "a: b"]],
        (fleet("ada", "ada"), "taken"),
        (fleet("world"), "taken"),
        (fleet("ground"), "taken"),
        (fleet("person_0", people=[{"route": [[0, 0]]}]), "taken"),
        (fleet("ada", carts=[{"route": []}]), "empty route"),
        (TOUR | {"soc": 2}, "soc"),
        (TOUR | {"map": {"elevation": "h.asc"}, "start": [-9, 0]}, "outside the terrain"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, scenario, complaint):
    files.ascii_grid(tmp_path / "h.asc", numpy.eye(3))
    with pytest.raises(JouleError, match=complaint) as refusal:
        joule("export", write_json(tmp_path / "s.yaml", scenario), tmp_path / "out")
    assert refusal.value.status == BAD_INPUT and not (tmp_path / "out").exists()
