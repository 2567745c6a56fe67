"""A grid map has square cells, so map_publisher resamples a raster that has not. A plan made on it
can only be checked against what was published, which this module saves as ESRI ASCII grids."""

from pathlib import Path
from typing import Any

import numpy
from grid_map_msgs.msg import GridMap

from .cli import joule_json
from .client import LATCHED, Client
from .convert import Json

NO_DATA = -99999
UNITS = ("xy_unit", "z_unit", "height_range_m")


def is_resampled(scenario: Json) -> bool:
    maps = scenario.get("map", {})
    raster = maps.get("elevation") or maps.get("friction")
    if not raster:
        return False
    options = {"--xy-unit": maps.get("xy_unit"), "--resolution": maps.get("resolution_m")}
    given = [f"{option}={value}" for option, value in options.items() if value]
    if heights := maps.get("height_range_m"):
        given += ["--height-range", *map(str, heights)]
    info = joule_json("info", raster, "--json", *given)
    return not numpy.isclose(info["cell_x_m"], info["cell_y_m"], rtol=1e-9, atol=0)


def on_published_map(client: Client, scenario: Json, folder: Path) -> Json:
    """The scenario with the layers on `elevation_map` in place of its own."""
    heard = client.listen(GridMap, "elevation_map", LATCHED)
    message = client.wait_for("elevation_map", lambda: heard)[0]
    maps = {key: value for key, value in scenario["map"].items() if key not in UNITS}
    for layer in maps.keys() & set(message.layers):
        maps[layer] = str(_write_layer(message, layer, folder / f"{layer}.asc"))
    return scenario | {"map": maps}


def layer_values(message: Any, layer: str) -> Any:
    """A layer of one of map_publisher's grid maps, in rows from the top left."""
    width = round(message.info.length_x / message.info.resolution)
    values = numpy.array(message.data[message.layers.index(layer)].data).reshape(-1, width)
    return values[:, ::-1]  # a grid map's rows run from right to left


def _write_layer(message: Any, layer: str, file: Path) -> Path:
    values = numpy.nan_to_num(layer_values(message, layer), nan=NO_DATA)
    cell_m, width = message.info.resolution, values.shape[1]
    header = (
        f"ncols {width}\nnrows {len(values)}\nxllcorner 0\nyllcorner 0\n"
        f"cellsize {cell_m!r}\nNODATA_value {NO_DATA}"
    )
    numpy.savetxt(file, values, fmt="%.9g", header=header, comments="")
    return file
