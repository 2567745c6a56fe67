"""A drive from above, as SVG: the planned paths dashed, the driven ones solid."""

import itertools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy

from joule_tools.cli import write_text

from .base.chassis import LENGTH_M, WIDTH_M
from .clearance import Shape, Shapes
from .drive import KEEPOUT, Drive
from .report import Report

BORDER_M = 2.5
LONG_SIDE_PX = 1000
COLOURS = ("#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a4fb5")


def draw(drive: Drive, report: Report, file: Path) -> None:
    """Each hull is drawn where it ended, and in red where it had least room."""
    routes = drive.driver.routes.values()
    plans = [[_points(path) for path in route.paths if path.poses] for route in routes]
    tracks = [[complex(*state.at) for state in t.states] for t in drive.tracks.values()]
    places = numpy.concatenate([*itertools.chain(*plans), *tracks])
    corner = complex(places.real.min() - BORDER_M, places.imag.max() + BORDER_M)
    width_m, height_m = (numpy.ptp(axis) + 2 * BORDER_M for axis in (places.real, places.imag))
    scale = LONG_SIDE_PX / max(width_m, height_m)
    centre = corner.real + width_m / 2, corner.imag - height_m / 2

    def path(lines: Iterable[Iterable[complex]], style: str, end: str = "") -> str:
        pixels = ([((at - corner) * scale).conjugate() for at in line] for line in lines)
        data = ("M" + " ".join(f"{at.real:.1f},{at.imag:.1f}" for at in p) + end for p in pixels)
        return f'<path d="{"".join(data)}" {style}/>'

    parts = []
    for name, shapes in reversed(drive.fixed.items()):  # a zone often covers the walls too
        seen = shapes.near(centre, max(width_m, height_m))
        parts.append(
            path(seen.corners(), f'fill="{"#f3b6b6" if name == KEEPOUT else "#444"}"', "z")
        )
    movers = [
        shape._replace(length_m=2 * shape.radius_m, width_m=2 * shape.radius_m)
        for shape in drive.driver.movers().values()
    ]
    parts.append(
        path(Shapes([*drive.objects().values(), *movers]).corners(), 'fill="#d9a441"', "z")
    )
    for index, (robot, track) in enumerate(zip(report.robots, drive.tracks.values(), strict=True)):
        stroke = f'stroke="{COLOURS[index % len(COLOURS)]}"'
        parts += [
            path(plans[index], f'{stroke} stroke-dasharray="6 4"'),
            path([tracks[index]], f'{stroke} stroke-width="2.5" opacity="0.7"'),
            path(Shapes([track.hull]).corners(), stroke, "z"),
        ]
        if robot.nearest.to:
            state = track.nearest_state(robot.nearest.at)
            hull = Shape(*state.at, state.yaw, LENGTH_M, WIDTH_M)
            parts.append(path(Shapes([hull]).corners(), 'stroke="red"', "z"))
    size = f'width="{width_m * scale:.0f}" height="{height_m * scale:.0f}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} fill="none"><rect {size} fill="white"/>'
    write_text(file, "\n".join([head, *parts, "</svg>\n"]))


def _points(path: Any) -> list[complex]:
    return [complex(stamped.pose.position.x, stamped.pose.position.y) for stamped in path.poses]
