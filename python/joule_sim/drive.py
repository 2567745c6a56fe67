"""One plan, driven and judged by the ground truth. Missions and scenario files both use this."""

from collections.abc import Mapping
from typing import Any

from nav_msgs.msg import OccupancyGrid

from joule_tools.convert import Json
from joule_tools.scenario import MAP_WAIT_S

from . import walls
from .clearance import Shape, Shapes
from .drivers import DRIVERS
from .drivers.driver import Route
from .report import Report, RobotReport
from .simulator import WALL, object_name, person_name, robots_of
from .track import Approach, Track
from .trial import Failed, Trial, require

KEEPOUT = "a keep-out zone"


class Drive:
    """Making one asks the planner, and raises `Failed` if that has no plan.

    `changes` are to the scenario, for the planner alone. `hazards` count as walls do.
    """

    def __init__(
        self, trial: Trial, changes: Json | None = None, hazards: Mapping[str, Shapes] = {}
    ) -> None:
        self._trial = trial
        self.driver = DRIVERS[trial.scenario["task"]](trial, changes or {})
        self.tracks = {name: Track([trial.world.robot(name)]) for name in self.driver.routes}
        self.fixed = dict(hazards)
        if grid := self._published("occupancy", "map"):
            self.fixed[WALL] = walls.rim(walls.wall_cells(grid, trial.true), grid.info)
        if grid := self._published("keepout", "keepout_mask"):
            self.fixed[KEEPOUT] = walls.rim(walls.keepout_cells(grid), grid.info)
        # To the world, a cart is one more person.
        self._names = {person_name(i): name for i, name in enumerate(self.driver.movers())}
        self._time_s = trial.world.time_s

    def run(self) -> Report:
        """Drives to the end, or to the first contact or failed action."""
        trial, failures = self._trial, []
        began_s, callbacks = trial.world.time_s, list(trial.each_step)
        trial.each_step.append(self._record)
        try:
            self.driver.drive()
        except Failed as failure:
            failures.append(str(failure))
        finally:
            trial.each_step[:] = callbacks
        robots = [self._judged(name, route) for name, route in self.driver.routes.items()]
        return Report(
            robots=robots,
            failures=list(dict.fromkeys(failures + [f for r in robots for f in r.failures()])),
            warnings=list(self.driver.warnings),
            duration_s=trial.world.time_s - began_s,
        )

    def require_passed(self) -> Report:
        report = self.run()
        require(not report.failures, "\n".join([*report.failures, *map(str, report.robots)]))
        return report

    def objects(self) -> dict[str, Shape]:
        """Where they are now."""
        world, listed = self._trial.world, enumerate(self._trial.true.get("objects", []))
        return {
            object_name(index): Shape(*world.object_pose(index), *keys["size_m"])
            for index, keys in listed
        }

    def _published(self, key: str, topic: str) -> Any:
        client = self._trial.client
        if key not in self._trial.scenario.get("map", {}):
            return None
        heard = self._trial.latched(OccupancyGrid, topic)
        return client.wait_for(topic, lambda: heard, MAP_WAIT_S)[0]

    def _record(self) -> None:
        world = self._trial.world
        for name, track in self.tracks.items():
            track.add(world.robot(name), world.time_s - self._time_s)
        self._time_s = world.time_s
        bodies = {name: track.hull for name, track in self.tracks.items()}
        bodies |= self.objects() | self.driver.movers()
        for name, track in self.tracks.items():
            ignored = {name, *self.driver.pushed()}
            track.measure_fixed(self.fixed)
            track.measure_moving({key: body for key, body in bodies.items() if key not in ignored})
        for name in self.tracks:
            for other in self._touched(name):
                raise Failed(f"{name} touched {other}")

    def _touched(self, name: str) -> list[str]:
        """By the engine's word, or else by the outlines: it knows no zones and no pits."""
        felt = {b if a == name else a for a, b in self._trial.world.contacts() if name in (a, b)}
        seen = {other for other, near in self.tracks[name].nearest.items() if near.gap_m == 0}
        named = {self._names.get(other, other) for other in felt - self.driver.pushed()}
        return sorted(named | (seen & self.fixed.keys()))

    def _judged(self, name: str, route: Route) -> RobotReport:
        track, profile = self.tracks[name], robots_of(self._trial.scenario)[name]["robot"]
        misses = [route.end.miss(track.states[-1])] if route.end else []
        for place in route.visits:
            if all(place.miss(state) for state in track.states):
                misses.append(place.miss(track.nearest_state(place.at)))
        bodies = [near for other, near in track.nearest.items() if other != KEEPOUT]
        has_battery = bool(profile.get("battery_wh"))
        return RobotReport(
            name=name,
            missed=[miss for miss in misses if miss],
            contacts=self._touched(name),
            nearest=min(bodies, default=Approach()),
            lowest_soc=min(state.soc for state in track.states) if has_battery else None,
            reserve=profile.get("reserve", 0.0),
            predicted_j=route.energy_j,
            used_j=track.used_j,
            length_m=track.length_m,
        )
