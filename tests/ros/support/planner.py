"""A running planner node, and the topics that feed it."""

from diagnostic_msgs.msg import DiagnosticArray
from grid_map_msgs.msg import GridMap
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid, Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import BatteryState
from tf2_msgs.msg import TFMessage

from joule_tools.client import BEST_EFFORT, LATCHED, VOLATILE
from joule_tools.launch_xml import Node
from joule_tools.tasks import TASKS
from joule_tools.trips import ROBOT_NAME

# A point that spends J_PER_M on level ground.
ROBOT = {"mass_kg": 100.0, "rolling_friction": 0.1, "radius_m": 0.0}
J_PER_M = 100 * 9.81 * 0.1
# A full battery lasts 100 m, 20 of them in the reserve.
RANGED = {**ROBOT, "battery_wh": 100 * J_PER_M / 3600, "reserve": 0.2}

HUSKY = {"profile": "husky_a300"}

# With the QoS of their usual publishers.
INPUTS = {
    "map": (OccupancyGrid, LATCHED),
    "map_updates": (OccupancyGridUpdate, VOLATILE),
    "keepout_mask": (OccupancyGrid, LATCHED),
    "speed_mask": (OccupancyGrid, LATCHED),
    "elevation_map": (GridMap, VOLATILE),
    "battery_state": (BatteryState, BEST_EFFORT),
    "odom": (Odometry, VOLATILE),
    "tf": (TFMessage, VOLATILE),
    "tf_static": (TFMessage, LATCHED),
    "clock": (Clock, BEST_EFFORT),
}


def listening(task):
    """The parameters that make a planner hear the battery of a trip's robot from the start."""
    return {"robots": [ROBOT_NAME], "robot_wait_s": 0.1} if task == "fleet" else {}


def start_all(nodes, client, **parameters):
    """Every task's planner, by task. They start side by side."""
    started = {task: Planner(nodes, client, task, **parameters) for task in TASKS}
    return {task: planner.connect() for task, planner in started.items()}


class Planner:
    def __init__(self, nodes, client, task, robot=ROBOT, **parameters):
        self.nodes, self.client = nodes, client
        parameters |= {f"robot.{key}": value for key, value in robot.items()}
        self.process = nodes.start(Node(f"{task}_planner", parameters=[parameters]))
        self._diagnostics = client.listen(DiagnosticArray, "diagnostics")
        self._task = TASKS[task]
        self._name, self._publishers = f"/{task}_planner", {}
        own = ("battery_state", "odom") if task == "fleet" else ()
        self._topics = {topic: f"{ROBOT_NAME}/{topic}" for topic in own}

    def connect(self):
        self.action = self.client.action(self._task.ACTION, self._task.ACTION_NAME)
        self.send, self.run = self.action.send, self.action.run
        return self

    def publish(self, topic, message):
        if topic not in self._publishers:
            message_type, qos = INPUTS[topic]
            name = self._topics.get(topic, topic)
            self._publishers[topic] = self.client.publisher(message_type, name, qos)
        self._publishers[topic].publish(message)

    def run_until(self, goal, accept, **inputs):
        """The first result that `accept` likes. ROS does not order a topic against a goal, and
        may lose a volatile message, so `inputs` are published before each try."""
        results = []

        def attempt():
            for topic, message in inputs.items():
                self.publish(topic, message)
            results.append(self.run(goal))
            return accept(results[-1])

        try:
            self.client.wait_for("an acceptable result", attempt, limit_s=10)
        except TimeoutError as error:
            raise AssertionError(f"the last result was {str(results[-1:])[:1000]}") from error
        return results[-1]

    def plan(self, goal, **inputs):
        """The first successful result."""
        return self.run_until(goal, lambda result: result.error_code == result.NONE, **inputs)

    def complaint_about(self, topic, message):
        """Publishes a message, and returns what the node then prints."""
        before = len(self.nodes.output())
        self.publish(topic, message)
        self.client.wait_for(f"a complaint about {topic}", lambda: topic in self._since(before), 10)
        return self._since(before)

    def _since(self, offset):
        return self.nodes.output()[offset:].rpartition("\n")[0]

    def diagnostics(self, accept):
        """The values, `level` and `message` of the first diagnostics that `accept` likes."""
        heard = self._diagnostics

        def latest():
            own = [s for message in heard for s in message.status if s.name == self._name]
            if not own:
                return None
            status = own[-1]
            values = {pair.key: pair.value for pair in status.values}
            values |= {"level": ord(status.level), "message": status.message}
            return values if accept(values) else None

        return self.client.wait_for("diagnostics", latest)
