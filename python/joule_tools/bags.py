"""Writes a drive log as a ROS 2 bag with PyPI's `rosbags`, which shares no code with our reader."""

import csv
import math
import struct
from pathlib import Path
from typing import Any

import numpy
from rosbags.interfaces import Connection
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
EPOCH_NS = 1_700_000_000 * 10**9
VOLTS = 25.0
DISCHARGING = 2
# Where a header's stamp is in a message's bytes.
STAMP = slice(4, 12)

Row = dict[str, float]
Encoded = tuple[str, bytes]


def read_log(file: Path) -> list[Row]:
    with file.open() as text:
        return [{key: float(row[key] or "nan") for key in row} for row in csv.DictReader(text)]


def make(kind: str, *fields: Any) -> Any:
    package, name = kind.split("/")
    return STORE.types[f"{package}/msg/{name}"](*fields)


def encoded(kind: str, *fields: Any) -> Encoded:
    """A message with a header, whose stamp is filled in when it is written."""
    header = make("std_msgs/Header", make("builtin_interfaces/Time", 0, 0), "base_link")
    message = make(kind, header, *fields)
    return message.__msgtype__, bytes(STORE.serialize_cdr(message, message.__msgtype__))


def vector(x: float = 0.0, z: float = 0.0) -> Any:
    return make("geometry_msgs/Vector3", x, 0.0, z)


def nose_up(angle_rad: float) -> Any:
    half = angle_rad / 2
    return make("geometry_msgs/Quaternion", 0.0, -math.sin(half), 0.0, math.cos(half))


def odometry(row: Row) -> Encoded:
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", 0.0, 0.0, 0.0), nose_up(0))
    twist = make("geometry_msgs/Twist", vector(x=row["speed_mps"]), vector(z=row["yaw_rate_rps"]))
    return encoded(
        "nav_msgs/Odometry",
        "base",
        make("geometry_msgs/PoseWithCovariance", pose, numpy.zeros(36)),
        make("geometry_msgs/TwistWithCovariance", twist, numpy.zeros(36)),
    )


def battery(row: Row, sign: int = -1) -> Encoded:
    """With `sign` as that of the current while discharging."""
    unknown, cells = [math.nan] * 4, numpy.zeros(0, numpy.float32)
    figures = [VOLTS, math.nan, sign * row["power_w"] / VOLTS, *unknown, DISCHARGING, 0, 0, True]
    return encoded("sensor_msgs/BatteryState", *figures, cells, cells, "", "")


def imu(row: Row) -> Encoded:
    none = numpy.zeros(9)
    return encoded(
        "sensor_msgs/Imu", nose_up(row["pitch_rad"]), none, vector(), none, vector(), none
    )


def image(width: int, height: int) -> Encoded:
    pixels = numpy.random.default_rng(1).integers(0, 256, width * height * 3, numpy.uint8)
    return encoded("sensor_msgs/Image", height, width, "rgb8", 0, width * 3, pixels)


class Bag(Writer):
    def __init__(self, folder: Path, storage: str, compression: str = "none") -> None:
        """`storage` is mcap or sqlite3, and `compression` none, file, message or storage."""
        super().__init__(folder, version=9, storage_plugin=StoragePlugin[storage.upper()])
        if compression != "none":
            self.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
        self.by_topic: dict[str, Connection] = {}

    def add(self, topic: str, time_s: float, message: Encoded) -> None:
        (kind, data), time_ns = message, EPOCH_NS + round(time_s * 1e9)
        if topic not in self.by_topic:
            self.by_topic[topic] = self.add_connection(topic, kind, typestore=STORE)
        stamp = struct.pack("<iI", *divmod(time_ns, 10**9))
        self.write(self.by_topic[topic], time_ns, data[: STAMP.start] + stamp + data[STAMP.stop :])
