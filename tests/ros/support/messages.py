"""Input messages, built from their definitions alone. Arrays are indexed [y, x] from the origin."""

import math
from array import array

import numpy
from geometry_msgs.msg import TransformStamped
from grid_map_msgs.msg import GridMap
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Float32MultiArray, MultiArrayDimension
from tf2_msgs.msg import TFMessage

from joule_tools.convert import pose_stamped, quaternion

WALL, UNKNOWN = 100, -1


def drawn(*rows):
    """Cells from a picture, top row first: `#` is a wall, `?` unknown and `.` free."""
    values = {"#": WALL, "?": UNKNOWN, ".": 0}
    return numpy.array([[values[mark] for mark in row] for row in reversed(rows)])


def floor(width, height=None):
    return numpy.zeros((height or width, width))


def occupancy(cells, cell_m=1.0, origin=(0, 0, 0), frame="map"):
    message = OccupancyGrid(data=array("b", cells.astype(numpy.int8).tobytes()))
    message.header.frame_id = frame
    message.info.height, message.info.width = cells.shape
    message.info.resolution = float(cell_m)
    message.info.origin = pose_stamped(origin).pose
    return message


def patch(cells, column, row, frame="map"):
    message = OccupancyGridUpdate(x=column, y=row, data=occupancy(cells).data)
    message.header.frame_id = frame
    message.height, message.width = cells.shape
    return message


def grid_map(elevation, cell_m=1.0, start=(0, 0), frame="map", corner=(0, 0), **more_layers):
    """A grid map with its lower-left corner at `corner`, and its ring buffer at `start`."""
    height, width = elevation.shape
    message = GridMap(outer_start_index=start[0], inner_start_index=start[1])
    message.header.frame_id = frame
    message.info.resolution = float(cell_m)
    message.info.length_x, message.info.length_y = float(width * cell_m), float(height * cell_m)
    centre = (corner[0] + width * cell_m / 2, corner[1] + height * cell_m / 2, 0)
    message.info.pose = pose_stamped(centre).pose
    for name, values in {"elevation": elevation, **more_layers}.items():
        stored = numpy.roll(values[::-1, ::-1], (start[1], start[0]), axis=(0, 1))
        layer = Float32MultiArray(data=array("f", stored.astype(numpy.float32).tobytes()))
        layer.layout.dim = [
            MultiArrayDimension(label="column_index", size=height, stride=width * height),
            MultiArrayDimension(label="row_index", size=width, stride=width),
        ]
        message.layers.append(name)
        message.data.append(layer)
    return message


def battery(percentage, charge=math.nan, capacity=math.nan, **more):
    fields = {"charge": charge, "capacity": capacity, "present": True} | more
    return BatteryState(percentage=float(percentage), **fields)


def transform(parent, child, x, y, yaw=0.0, stamp=None):
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id = parent
    link.header.stamp = stamp or link.header.stamp
    link.transform.translation.x, link.transform.translation.y = float(x), float(y)
    link.transform.rotation = quaternion(yaw)
    return TFMessage(transforms=[link])


def odometry(position, stamp, frame="map"):
    message = Odometry(child_frame_id="base_link")
    message.header.frame_id, message.header.stamp = frame, stamp
    message.pose.pose = pose_stamped(position).pose
    return message


def points(path):
    """A path's places, as an array of x and y."""
    return numpy.array([(pose.pose.position.x, pose.pose.position.y) for pose in path.poses])
