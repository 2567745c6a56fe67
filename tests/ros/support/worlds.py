"""Small worlds for the simulators."""

import numpy

from joule_sim.world_keys import HULL

ROBOT = {"mass_kg": 80, "battery_wh": 100, "charge_power_w": 400, "footprint": HULL}
CORNER_M, SIDE_M, CELL_M = -5, 20, 0.1


def scenario(task="tour", **keys):
    """One robot at the origin, unless it is a fleet's."""
    lone = {} if task == "fleet" else {"start": [0, 0, 0]}
    goal = {"goal": [9, 0]} if task in ("pickup", "push") else {}
    return {"task": task, "robot": ROBOT, **lone, **goal, **keys}


def ramp(folder, slope):
    """The keys of a map whose height is 200 m + slope * x, and of a start on it."""
    file, row = folder / "ramp.asc", 200 + slope * (numpy.arange(41) + 0.5)
    header = "ncols 41\nnrows 11\nxllcorner 0\nyllcorner 0\ncellsize 1"
    numpy.savetxt(file, numpy.tile(row, (11, 1)), "%.3f", header=header, comments="")
    return {"map": {"elevation": str(file)}, "start": [10, 5, 0]}


def walls(folder, boxes):
    """A map with these boxes, each given by its left, bottom, right and top."""
    side = round(SIDE_M / CELL_M)
    pixels = numpy.full((side, side), 254, numpy.uint8)
    for box in boxes:
        left, bottom, right, top = (round((at_m - CORNER_M) / CELL_M) for at_m in box)
        pixels[bottom:top, left:right] = 0
    (folder / "walls.pgm").write_bytes(b"P5 %d %d 255\n" % (side, side) + pixels[::-1].tobytes())
    file = folder / "walls.yaml"
    file.write_text(
        f"image: walls.pgm\nresolution: {CELL_M}\norigin: [{CORNER_M}, {CORNER_M}, 0]\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.25\n"
    )
    return {"occupancy": str(file)}
