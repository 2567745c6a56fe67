"""The crate's layout: which module may import which, and what `cargo package` ships."""

import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOURCE = ROOT / "src"

PLANNERS = {"pickup", "tour", "push", "fleet", "jobs"}
# A module imports only from the layers before its own. docs/architecture.md has the same table.
LAYERS = [
    {"geometry", "limits"},
    {"files", "plan"},
    {"robot", "search"},
    {"calibrate", "map"},
    {"audit", "site"},
    {"route"},
    PLANNERS - {"jobs"},
    {"jobs"},
    {"control", "scenario"},
    {"export", "report"},
    {"cli", "ros"},
]
NOT_PRODUCT = {"testing", "fuzz"}
# Only `site` reads the maps and prices motions for the planners.
OWN_READING = re.compile(
    r"""(?<!Cause::)\b(Layer|Occupancy|OccupancyRules|SpeedMask|Terrain|Walls)\b
    | \bmaps\s*\.\s*(elevation|friction|friction_at|keepout|occupancy|rules|speed_mask|walls)\b
    | \bRobot::traction_j\b | \bmove_energy_j\b | \bGRAVITY\b""",
    re.VERBOSE,
)


def product_code():
    """Each module's files, as (top module, path under src, code without comments and tests)."""
    for file in sorted(SOURCE.rglob("*.rs")):
        path = file.relative_to(SOURCE)
        parts = path.with_suffix("").parts
        if parts[0] not in {"lib", "bin", *NOT_PRODUCT} and not {"tests", "testing"} & set(parts):
            code = re.split(r"#\[cfg\(test\)\]\s*mod \w+ \{", file.read_text("utf-8"))[0]
            yield parts[0], path, re.sub(r"(?m)^\s*//.*", "", code)


def imports(path, code):
    """The other top modules that a file names."""
    depth = len(path.parts) - (path.name == "mod.rs")
    root = rf"(?:\bcrate::|(?<!::)(?:super::){{{depth}}})"
    names = set(re.findall(root + r"(\w+)", code))
    for group in re.findall(root + r"\{([^;]*)\};", code):
        names |= set(re.findall(r"(?:^|,)\s*(\w+)", re.sub(r"\{[^{}]*\}", "", group)))
    return names - {Path(path.parts[0]).stem}


def is_checker(module, path):
    return module == "audit" or (module in PLANNERS and "check" in path.with_suffix("").parts)


def own_readings(code):
    """What a file names of the maps or the energy model. A fleet's `soc_map` is its own."""
    code = re.sub(r"(?m)^use [^;]*;|^.*\bsoc_map\b.*", "", code)
    return {found.group() for found in OWN_READING.finditer(code)}


def test_imports_are_found_however_they_are_written():
    code = "use crate::{map::{Cell, Grid}, tour}; use super::super::ros; use super::scene;"
    code += "fn f() { crate::fleet::plan(); crate::push::plan() }"
    assert imports(Path("push/check.rs"), code) == {"map", "tour", "ros", "fleet"}


def test_modules_import_only_from_lower_layers():
    layer = {module: number for number, modules in enumerate(LAYERS) for module in modules}
    assert {module for module, _, _ in product_code()} == layer.keys()
    assert not [
        f"{path} imports {name}"
        for module, path, code in product_code()
        for name in imports(path, code)
        if layer.get(name, len(LAYERS)) >= layer[module]
    ]


def test_nodes_know_nothing_of_scenario_files():
    assert not [
        path
        for module, path, code in product_code()
        if module == "ros" and imports(path, code) & {"scenario", "report", "export"}
    ]


def test_checkers_use_none_of_the_searches_structures():
    assert not [
        path
        for module, path, code in product_code()
        if is_checker(module, path) and imports(path, code) & {"search", "site", "route"}
    ]


def test_a_reading_of_the_maps_is_found():
    code = "fn f(heights: &Layer) { self.maps.occupancy; robot.move_energy_j(1.0) }\n"
    code += "soc_map: Option<Layer>,\nfn g() { Cause::Occupancy; site.friction(at) }"
    assert own_readings(code) == {"Layer", "maps.occupancy", "move_energy_j"}


def test_planners_leave_heights_walls_and_energy_to_the_site():
    assert not {
        str(path): own_readings(code)
        for module, path, code in product_code()
        if module in {*PLANNERS, "route"} and not is_checker(module, path) and own_readings(code)
    }


def test_planners_do_not_lean_on_the_checkers_survey():
    assert not [
        path
        for module, path, code in product_code()
        if module in {*PLANNERS, "route"} and not is_checker(module, path)
        if "audit" in imports(path, code)
    ]


def test_ros_stays_in_its_module_and_file_formats_out_of_the_planners():
    for module, path, code in product_code():
        if module != "ros":
            assert not re.search(r"\b(r2r|tokio|futures)::", code), path
        if module in {*PLANNERS, "control"}:
            assert not re.search(r"\b(serde_norway|serde_json|clap)::", code), path


def test_the_package_holds_every_file_that_is_compiled_in():
    command = ["cargo", "package", "--list", "--allow-dirty", "--offline", "--locked"]
    listed = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    sources = list(SOURCE.rglob("*.rs"))
    included = [
        file.parent / name
        for file in sources
        for name in re.findall(r'include_(?:str|bytes)!\(\s*"([^"]+)"', file.read_text("utf-8"))
    ]
    assert included
    needed = {file.resolve() for file in sources + included}
    assert not needed - {(ROOT / name).resolve() for name in listed}
