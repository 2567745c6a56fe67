"""A fleet node that drives kinematic robots, each through a real `path_follower`."""

import itertools
import math
from contextlib import suppress

from joule_nav.action import ExecuteFleet

from joule_tools.client import BEST_EFFORT
from joule_tools.convert import point_stamped
from joule_tools.launch_xml import Node
from support.fleet import member, task
from support.kinematic import STEP_S, World
from support.messages import occupancy
from support.planner import HUSKY, ROBOT

Result = ExecuteFleet.Result

NIMBLE = {"max_accel_mps2": 2.0, "max_turn_rate_rps": 3.0}
RADIUS_M = 0.3
FINE_CELL_M = 0.1
HUSKY_HALVES_M = (0.495, 0.349)


def huskies_touch(a, b):
    """Whether no side of either rectangle parts the two."""

    def reach(pose, angle):
        length, width = HUSKY_HALVES_M
        return length * abs(math.cos(pose[2] - angle)) + width * abs(math.sin(pose[2] - angle))

    def parts(angle):
        apart = (a[0] - b[0]) * math.cos(angle) + (a[1] - b[1]) * math.sin(angle)
        return abs(apart) > reach(a, angle) + reach(b, angle)

    return not any(parts(pose[2] + turn) for pose in (a, b) for turn in (0, math.pi / 2))


class Site:
    """A fleet node and its robots, on a simulated clock: discs on cells of 1 m, or else
    Huskies on a fine map."""

    def __init__(self, start_planner, cells, starts, robot=None, huskies=False, **parameters):
        keys = (HUSKY | NIMBLE if huskies else ROBOT | {"radius_m": RADIUS_M}) | (robot or {})
        limits = {f"robot.{key}": value for key, value in NIMBLE.items()}
        self.huskies = huskies
        # The slack is for a loaded machine, on which the node may fall behind the clock.
        slack = {"transform_tolerance": 2.0, "robot_wait_s": 20.0, "use_sim_time": True}
        self.planner = start_planner("fleet", robot=keys, robots=list(starts), **slack | parameters)
        self.client = self.planner.client
        for name in starts:
            follower = Node(
                "path_follower", namespace=name, parameters=[limits | {"use_sim_time": True}]
            )
            self.planner.nodes.start(follower)
        self.action = self.client.action(ExecuteFleet, "execute_fleet")
        self.world = World(self.client)
        self.robots = {name: self.world.add(pose, name) for name, pose in starts.items()}
        self.feeds, self.running, self._heard = [], None, (0, 0)
        self.show(cells)
        self.until("poses and the map", lambda: self.plan(soc=1.0, **starts).robots)

    def show(self, cells, origin=(0, 0, 0)):
        self.planner.publish("map", occupancy(cells, FINE_CELL_M if self.huskies else 1, origin))

    def feed(self, message_type, topic, message):
        """Publishes `message()` at each step, unless that is None."""
        self.feeds.append((self.client.publisher(message_type, topic, BEST_EFFORT), message))

    def until(self, what, probe):
        def feed_and_probe():
            for publisher, message in self.feeds:
                if (latest := message()) is not None:
                    publisher.publish(latest)
            self._keep_pace()
            return probe()

        return self.world.run_until(what, feed_and_probe)

    def _keep_pace(self):
        """Holds the clock while the node's feedback is overdue, as it is on a loaded machine."""
        if not (goal := self.running):
            return
        count, step = self._heard
        if count and (self.world.steps - step) * STEP_S >= 0.4:
            with suppress(TimeoutError):
                self.client.wait_for(
                    "feedback", lambda: len(goal.feedback) > count or goal.ended.done(), 1.0
                )
        if len(goal.feedback) != count:
            self._heard = (len(goal.feedback), self.world.steps)

    def run_for(self, seconds):
        end = self.world.steps + seconds / STEP_S
        self.until("time to pass", lambda: self.world.steps >= end)

    def task(self, goals, **keys):
        return task(
            *(member(name, goal, goal, **keys) for name, goal in goals.items()), sensed=goals
        )

    def plan(self, soc=None, **goals):
        keys = {} if soc is None else {"soc": soc}
        return self.world.finish(self.planner.send(self.task(goals, **keys))).result

    def send(self, plan=(), chargers=(), **goals):
        goal = ExecuteFleet.Goal(robots=self.task(goals).robots, plan=plan)
        goal.time_limit_s = 2.0 if self.huskies else 0.2
        goal.chargers = [point_stamped(at) for at in chargers]
        self.running, self._heard = self.action.send(goal), (0, self.world.steps)
        self.running.ended = self.running.handle.get_result_async()
        return self.running

    def finish(self, goal):
        self.until("the result", goal.ended.done)
        return goal.ended.result()

    def await_state(self, goal, state, robot=0):
        self.until(state, lambda: goal.feedback and goal.feedback[-1].robots[robot].state == state)

    def assert_arrival(self, goal, **goals):
        result = self.finish(goal).result
        assert (result.error_code, result.error_msg) == (Result.NONE, "")
        assert {robot.state for robot in result.robots} == {"arrived"}
        for name, (x, y, yaw) in goals.items():
            pose = self.robots[name].pose
            assert math.dist(pose[:2], (x, y)) < 0.2
            assert abs(math.remainder(pose[2] - yaw, math.tau)) < 0.15
        self.assert_no_contact()
        return result

    def assert_no_contact(self):
        for a, b in itertools.combinations(self.robots.values(), 2):
            for p, q in zip(a.trace, b.trace, strict=True):
                assert math.dist(p[:2], q[:2]) > 2 * RADIUS_M
                assert not (self.huskies and huskies_touch(p, q))

    def await_rest(self):
        def rests(robot):
            return len(robot.trace) > 40 and math.dist(robot.trace[-40], robot.pose) < 1e-3

        self.until("rest", lambda: all(map(rests, self.robots.values())))
