"""GeoTIFFs that GDAL writes, with a seeded spread of its options, read as GDAL reads them back.

JOULE_GDAL_CASES sets how many.
"""

import json
import os
import random

import numpy
import pytest
import rasterio
from rasterio.enums import ColorInterp
from rasterio.transform import from_origin

from joule_tools.cli import JouleError, joule, joule_json, write_json

CASES = int(os.environ.get("JOULE_GDAL_CASES", 60))
TYPES = ["uint8", "int8", "uint16", "int16", "uint32", "int32", "int64", "float32", "float64"]
CODECS = ["NONE", "LZW", "DEFLATE", "PACKBITS", "ZSTD", "LERC", "LERC_DEFLATE", "LERC_ZSTD", "LZMA"]
GAPS = ["none", "no_data", "nan", "mask", "mask_file", "alpha", "sparse", "sparse_zeros"]
WEST, NORTH = 500_000, 5_000_000

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")


def options_for(draw, kind):
    options = {
        "compress": draw.choice(CODECS),
        "interleave": draw.choice(["pixel", "band"]),
        "bigtiff": draw.choice(["YES", "NO"]),
        "endianness": draw.choice(["LITTLE", "BIG"]),
        "profile": draw.choice(["GDALGeoTIFF", "GDALGeoTIFF", "GeoTIFF", "BASELINE"]),
        "geotiff_version": draw.choice(["1.0", "1.1"]),
        "tfw": draw.choice(["YES", "NO"]),
        "blockysize": draw.choice([1, 7, 16, 1000]),
    }
    is_float = kind.startswith("float")
    if draw.random() < 0.5:
        options |= {"tiled": True, "blockxsize": 16, "blockysize": draw.choice([16, 32])}
    if options["compress"].startswith("LERC"):
        options["max_z_error"] = draw.choice([0, 0.01])
        if kind == "int64":
            options["compress"] = "LZW"
    elif kind in ("uint16", "float32") and draw.random() < 0.3:
        options["nbits"] = 16 if is_float else 12
    elif options["compress"] in ("LZW", "DEFLATE", "ZSTD"):
        options["predictor"] = draw.choice([1, 2, 3] if is_float else [1, 2])
    return options


def write(file, seed):
    draw = random.Random(seed)
    kind, gaps, bands = draw.choice(TYPES), draw.choice(GAPS), draw.choice([1, 1, 2, 3])
    height, width = draw.randint(35, 60), draw.randint(35, 60)
    values = numpy.random.default_rng(seed).uniform(1, 100, (bands, height, width)).astype(kind)
    is_shown = numpy.full((height, width), True)
    is_shown[:32, 16:32] = False
    options = options_for(draw, kind)
    if gaps in ("no_data", "sparse"):
        values[:, ~is_shown] = options["nodata"] = 120
    elif gaps == "sparse_zeros":
        values[:, ~is_shown] = 0
    elif gaps == "nan" and kind.startswith("float"):
        values[:, ~is_shown] = numpy.nan
    elif gaps == "alpha" and kind in ("uint8", "uint16"):
        values, options["alpha"] = numpy.stack([values[0], 255 * is_shown]).astype(kind), "YES"
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=gaps != "mask_file"),
        rasterio.open(
            file,
            "w",
            **{"driver": "GTiff", "width": width, "height": height, "count": len(values)},
            **{"dtype": kind, "sparse_ok": gaps.startswith("sparse")},
            crs=draw.choice(["EPSG:32632", "EPSG:32632+5703"]),
            transform=from_origin(WEST, NORTH, 2, draw.choice([2, 3])),
            **options,
        ) as raster,
    ):
        raster.update_tags(AREA_OR_POINT=draw.choice(["Area", "Point"]))
        if "alpha" in options:
            raster.colorinterp = [ColorInterp.gray, ColorInterp.alpha]
        if draw.random() < 0.5:
            raster.scales = [0.25, 3, 5][: len(values)]
            raster.offsets = [-40, 7, 9][: len(values)]
        raster.write(values)
        if gaps.startswith("mask"):
            raster.write_mask(is_shown)
        if draw.random() < 0.3:
            raster.build_overviews([2])
    return options | {"dtype": kind}


def unsupported_codec(options):
    codec = options["compress"][:4]
    is_bytes = options["dtype"].endswith("int8")
    is_odd_lerc = "alpha" in options if is_bytes else options["endianness"] == "BIG"
    return codec if codec == "LZMA" or (codec == "LERC" and is_odd_lerc) else None


@pytest.mark.parametrize("seed", range(CASES))
def test_a_geotiff_is_read_as_by_gdal_or_refused_by_name(seed, tmp_path):
    file = tmp_path / "site.tif"
    options = write(file, seed)
    if codec := unsupported_codec(options):
        with pytest.raises(JouleError, match=f"not supported: {codec} compression"):
            joule("info", file)
        return
    with rasterio.open(file) as raster:
        stored = raster.read(1, masked=True).astype(float).filled(numpy.nan)
        heights = stored * raster.scales[0] + raster.offsets[0]
        heights[abs(heights) >= 1e6] = numpy.nan  # no ground is so high
        facts = joule_json("info", file, "--json")
        assert facts["raster_corner"] == [raster.bounds.left, raster.bounds.bottom], options
        assert (facts["cell_x_m"], facts["cell_y_m"]) == raster.res, options
        assert facts["no_data"] == numpy.isnan(heights).sum(), options
        extremes = [numpy.nanmin(heights), numpy.nanmax(heights)]
        assert [facts["min_height_m"], facts["max_height_m"]] == pytest.approx(extremes), options

        # A route from corner to corner shows single cells, in every row and column.
        start, goal = raster.xy(0, 0), raster.xy(raster.height - 1, raster.width - 1)
        keys = {"task": "pickup", "map": {"elevation": file.name}, "coordinates": "raster"}
        scenario = write_json(tmp_path / "site.yaml", keys | {"start": start, "goal": goal})
        path = json.loads(joule("plan", scenario, "--json"))["path"]
        under = [heights[raster.index(pose["x"], pose["y"])] for pose in path]
        assert [pose["z"] for pose in path] == pytest.approx(under), options


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"dtype": "complex64"}, "complex numbers"),
        ({"dtype": "uint32", "nbits": 24}, "samples of 24 bits"),
        ({"compress": "JPEG"}, "JPEG compression"),
        ({"crs": "EPSG:4807"}, "angular unit other than degrees"),
    ],
)
def test_rarer_forms_are_refused_by_name(options, complaint, tmp_path):
    usual = {"width": 16, "height": 16, "count": 1, "dtype": "uint8", "crs": "EPSG:32632"}
    place = from_origin(5, 50, 1, 1)
    with rasterio.open(tmp_path / "a.tif", "w", transform=place, **usual | options) as raster:
        raster.write(numpy.ones((1, 16, 16), raster.dtypes[0]))
    with pytest.raises(JouleError, match=complaint):
        joule("info", tmp_path / "a.tif")
