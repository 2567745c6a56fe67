"""Map files, and `joule check` on a result that came over ROS. Arrays are as in `messages`."""

import numpy

from joule_tools.cli import joule, write_json
from joule_tools.scenario import holds_plan, result_json

from .messages import UNKNOWN, WALL


def ascii_grid(file, values, cell_m=1.0):
    height, width = values.shape
    header = f"ncols {width}\nnrows {height}\nxllcorner 0\nyllcorner 0\ncellsize {cell_m}"
    rows = numpy.nan_to_num(values[::-1].astype(numpy.float32), nan=-9999)
    numpy.savetxt(file, rows, fmt="%.9g", header=f"{header}\nNODATA_value -9999", comments="")
    return str(file)


def ros_map(file, cells, cell_m=1.0, origin=(0, 0, 0)):
    grey = numpy.select([cells == WALL, cells == UNKNOWN], [0, 128], 255).astype(numpy.uint8)
    image = file.with_suffix(".pgm")
    image.write_bytes(b"P5 %d %d 255\n" % cells.shape[::-1] + grey[::-1].tobytes())
    thresholds = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.25}
    keys = {"image": image.name, "resolution": cell_m, "origin": list(origin), **thresholds}
    return str(write_json(file, keys))


def check(folder, scenario, result):
    """Raises unless the result is a valid plan for the scenario."""
    assert holds_plan(scenario, result), result.error_msg
    scenario = {"name": "test", **scenario}
    line = write_json(folder / "result.json", result_json(scenario, result))
    joule("check", write_json(folder / "scenario.yaml", scenario), line)


def drive_log(file):
    """Two minutes of resting, driving and turning in turn, as `joule calibrate` reads them."""
    legs = ["0,0,80", "1,0,200", "0,0.5,330"]
    rows = [f"{tick / 10},{legs[tick // 130 % len(legs)]}" for tick in range(1200)]
    file.write_text("\n".join(["time_s,speed_mps,yaw_rate_rps,power_w", *rows]))
    return file
