"""A method for each action and service of the nodes."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any, Unpack

from joule_nav import action
from joule_nav.msg import FleetRobot, MovableObject, ObjectKind
from nav2_msgs.action import ComputePathToPose, FollowPath
from nav_msgs.msg import Path
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.parameter import Parameter, parameter_value_to_python

from . import options
from .errors import Refused
from .messages import Place, build
from .session import Session
from .stops import StopFunction, StopServer
from .task import Task, set_paused


class Commander(Session):
    """Each request returns a `Task` as soon as its goal is accepted; `Task.result` waits for it.

    with Commander("a300_00000") as robot:
        robot.execute_tour([(10, 2), (2, 10)], chargers=[(6, 6)]).result(timeout_s=600)
    """

    @cached_property
    def _stop_servers(self) -> dict[str, StopServer]:
        return {}

    def plan_pickup_route(
        self,
        goal: Place,
        collect: Iterable[ObjectKind] = (),
        **more: Unpack[options.PlanPickupOptions],
    ) -> Task:
        """The least-energy route to `goal` that collects one object of each kind."""
        return self._ask(
            action.PlanPickupRoute, "plan_pickup_route", goal=goal, collect=collect, **more
        )

    def execute_pickup_route(
        self,
        goal: Place,
        collect: Iterable[ObjectKind] = (),
        **more: Unpack[options.ExecutePickupOptions],
    ) -> Task:
        """Drives to `goal`, with a stop at one object of each kind."""
        return self._ask(
            action.ExecutePickupRoute, "execute_pickup_route", goal=goal, collect=collect, **more
        )

    def plan_tour(self, goals: Iterable[Place], **more: Unpack[options.PlanTourOptions]) -> Task:
        """The least-energy tour of all goals, with the recharges that it needs."""
        more.setdefault("use_goal_yaw", True)
        return self._ask(action.PlanTour, "plan_tour", goals=goals, **more)

    def execute_tour(
        self, goals: Iterable[Place], **more: Unpack[options.ExecuteTourOptions]
    ) -> Task:
        """Stops at every goal, and recharges as needed."""
        more.setdefault("use_goal_yaw", True)
        return self._ask(action.ExecuteTour, "execute_tour", goals=goals, **more)

    def plan_push(
        self, goal: Place, objects: Iterable[MovableObject], **more: Unpack[options.PlanPushOptions]
    ) -> Task:
        """The ways to `goal` through the objects, from the quickest to that with fewest pushes."""
        return self._ask(action.PlanPush, "plan_push", goal=goal, objects=objects, **more)

    def execute_push(
        self,
        goal: Place,
        objects: Iterable[MovableObject],
        **more: Unpack[options.ExecutePushOptions],
    ) -> Task:
        """Drives to `goal`, and pushes objects out of the way."""
        return self._ask(action.ExecutePush, "execute_push", goal=goal, objects=objects, **more)

    def plan_fleet(
        self, robots: Iterable[FleetRobot], **more: Unpack[options.PlanFleetOptions]
    ) -> Task:
        """Paths on which the robots reach their goals without meeting."""
        return self._ask(action.PlanFleet, "plan_fleet", robots=robots, **more)

    def execute_fleet(
        self, robots: Iterable[FleetRobot], **more: Unpack[options.ExecuteFleetOptions]
    ) -> Task:
        """Drives the robots to their goals."""
        return self._ask(action.ExecuteFleet, "execute_fleet", robots=robots, **more)

    def perform_job(
        self, pickup: Place, dropoff: Place, **more: Unpack[options.PerformJobOptions]
    ) -> Task:
        """Has whichever robot of the fleet suits it carry a load from `pickup` to `dropoff`."""
        return self._ask(action.PerformJob, "perform_job", pickup=pickup, dropoff=dropoff, **more)

    def compute_path_to_pose(
        self, goal: Place, start: Place | None = None, planner_id: str = ""
    ) -> Task:
        """A path, through Nav2's action."""
        return self._ask(
            ComputePathToPose, "compute_path_to_pose", goal=goal, start=start, planner_id=planner_id
        )

    def follow_path(self, path: Path | Iterable[Place], controller_id: str = "") -> Task:
        """Drives a plan's path, or from place to place."""
        if not isinstance(path, Path):
            path = build(Path, poses=path)
            if path.poses:
                path.header = path.poses[0].header
        return self._ask(FollowPath, "follow_path", path=path, controller_id=controller_id)

    def serve_stops(self, function: StopFunction, robots: Iterable[str] = ("",)) -> None:
        """Has missions call `function` at each stop, in place of any earlier one. The stop fails if
        it raises or returns False. It runs only while this commander waits or spins. For a fleet,
        name the `robots` whose stops it serves."""
        for robot in [robots] if isinstance(robots, str) else robots:
            if robot not in self._stop_servers:
                self._stop_servers[robot] = StopServer(self, robot, function)
            self._stop_servers[robot].function = function

    def pause(self, node: str) -> None:
        """Halts the missions of a planner node, such as `tour_planner`, whoever started them."""
        set_paused(self, node, True)

    def resume(self, node: str) -> None:
        set_paused(self, node, False)

    def set_parameter(self, node: str, name: str, value: Any) -> None:
        request = SetParameters.Request(
            parameters=[Parameter(name, value=value).to_parameter_msg()]
        )
        [answer] = self.call(SetParameters, f"{node}/set_parameters", request).results
        if not answer.successful:
            raise Refused(f"{node} did not set {name} to {value!r}: {answer.reason}")

    def get_parameter(self, node: str, name: str) -> Any:
        """None if it is not set."""
        request = GetParameters.Request(names=[name])
        values = self.call(GetParameters, f"{node}/get_parameters", request).values
        return parameter_value_to_python(values[0]) if values else None

    def _ask(self, action_type: Any, name: str, /, **fields: Any) -> Task:
        return self.start(action_type, name, build(action_type.Goal, **fields))
