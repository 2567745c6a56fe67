"""The battery_state subscription. The publisher is best effort, as a Husky's is."""

import math

import pytest
from nav2_msgs.action import ComputePathToPose

from joule_tools.convert import pose_stamped
from joule_tools.tasks import TASKS
from joule_tools.trips import goal_of, trip
from support.messages import battery, floor, occupancy
from support.pickup import route
from support.planner import J_PER_M, RANGED, ROBOT, listening

ENDS = (0.5, 0.5), (9.5, 0.5)

every_planner = pytest.mark.parametrize("task", TASKS)


@pytest.fixture
def start(start_planner):
    def start(**parameters):
        robot = {**ROBOT, "battery_wh": 10.0, "reserve": 0.2}
        planner = start_planner("pickup", robot=robot, **parameters)
        planner.plan(route(soc=1), map=occupancy(floor(10)))
        return planner

    return start


def at_charge(planner, reading, soc):
    def accept(result):
        return result.soc and result.soc[0] == pytest.approx(soc)

    return planner.run_until(route(), accept, battery_state=reading)


def test_the_charge_is_predicted_from_the_latest_reading(start):
    planner = start()
    at_charge(planner, battery(0.8), 0.8)
    result = at_charge(planner, battery(0.3), 0.3)
    assert list(result.soc) == pytest.approx([0.3 - x * J_PER_M / 36_000 for x in range(10)])
    assert planner.run(route(soc=0.9)).soc[0] == 0.9


def test_without_a_percentage_it_is_charge_over_capacity_or_unknown(start):
    planner = start()
    at_charge(planner, battery(math.nan, charge=30.0, capacity=40.0), 0.75)
    result = planner.run_until(route(), lambda r: not r.soc, battery_state=battery(math.nan))
    assert result.status == "optimal"
    assert any("unknown" in warning for warning in result.warnings)


def test_a_route_into_the_reserve_is_refused_with_the_energy_it_needs(start):
    result = start().run_until(route(), lambda r: r.error_code, battery_state=battery(0.21))
    assert (result.error_code, result.status) == (result.BATTERY_LOW, "battery_low")
    assert result.energy_j == pytest.approx(9 * J_PER_M)


def test_a_required_reading_must_be_there_and_fresh(start):
    planner = start(require_battery=True, battery_timeout_s=0.3, map_wait_s=0.1)
    missing = planner.run(route())
    at_charge(planner, battery(0.8), 0.8)
    stale = planner.run_until(route(), lambda result: result.error_code)
    for result in (missing, stale):
        assert result.error_code == result.MISSING_INPUT
        assert "battery_state" in result.error_msg


def test_an_overfull_reading_is_full_and_does_not_change_the_scale(start):
    planner = start()
    for reading, soc in [(1.0, 1.0), (1.06, 1.0), (0.99, 0.99), (1.06, 1.0), (0.5, 0.5)]:
        at_charge(planner, battery(reading), soc)
    assert "0 to 100" not in planner.nodes.output()


@every_planner
def test_a_smaller_capacity_is_used_with_a_warning(task, start_planner):
    planner = start_planner(task, robot=RANGED, **listening(task))
    goal, size_ah = goal_of(trip(task, *ENDS), measure_charge=True), RANGED["battery_wh"] / 24

    def run(accept, **fields):
        reading = battery(0.35, **fields)
        return planner.run_until(goal, accept, map=occupancy(floor(10)), battery_state=reading)

    # Ampere-hours alone are no size, and a low voltage is no smaller battery.
    for fields in {"capacity": size_ah / 2}, {"capacity": size_ah, "voltage": 22.5}:
        assert run(lambda result: not result.warnings, **fields).status == "optimal"
    result = run(lambda result: result.error_code, capacity=size_ah / 2, voltage=24.0)
    assert result.status == "battery_low"
    assert "capacity of 1.4 Wh" in str(result.warnings)
    assert planner.diagnostics(lambda values: "capacity" in values["message"])["level"] == 1
    larger = run(lambda result: not result.error_code, capacity=size_ah * 3, voltage=24.0)
    assert not larger.warnings


def test_a_battery_that_is_not_present_gets_a_warning_and_still_counts(start):
    planner = start()
    result = at_charge(planner, battery(0.8, present=False), 0.8)
    assert "no battery is present" in str(result.warnings)
    planner.diagnostics(lambda values: "present" in values["message"])
    assert not at_charge(planner, battery(0.7), 0.7).warnings


def test_a_route_that_was_refused_is_not_granted_when_the_battery_falls_silent(start):
    planner = start(battery_timeout_s=0.3)
    planner.run_until(route(), lambda result: result.error_code, battery_state=battery(0.21))
    result = planner.run_until(route(), lambda result: "stale" in str(result.warnings))
    assert result.status == "battery_low"
    assert planner.run(route(soc=0.9)).status == "optimal"


def test_only_a_known_charger_may_be_reached_on_the_reserve(start, client):
    planner = start(chargers=[1.5, 0.7, 9.5, 9.5])
    nav2 = client.action(ComputePathToPose, "compute_path_to_pose")

    def both(goal):
        start, end = pose_stamped(ENDS[0]), pose_stamped(goal)
        to_pose = ComputePathToPose.Goal(start=start, use_start=True, goal=end)
        return planner.run(route(goal=goal)), nav2.run(to_pose)

    planner.run_until(route(), lambda result: result.error_code, battery_state=battery(0.03))
    own, by_nav2 = both((1.5, 0.5))
    assert own.error_code == by_nav2.error_code == 0
    assert "reserve" in str(own.warnings)
    assert own.soc[-1] == pytest.approx(0.03 - J_PER_M / 36_000)
    for result in both((0.5, 1.5)):
        assert result.error_code and "parameter `chargers`" in result.error_msg
    # Not even the reserve lasts to the far charger.
    for result in both((9.5, 9.5)):
        assert result.error_code and "`chargers`" not in result.error_msg
    errand = route(goal=(1.5, 0.5), collect=[{"mass_kg": 1, "at": [(1.5, 1.5)]}])
    assert planner.run(errand).status == "battery_low"


@every_planner
def test_the_margin_is_given_and_held_to_the_battery(task, start_planner):
    planner = start_planner(task, robot=RANGED | {"energy_margin": 0.5}, **listening(task))
    goal, cells = goal_of(trip(task, *ENDS), measure_charge=True), occupancy(floor(10))
    # 9 m take 9%, or 13.5% with the margin.
    planner.run_until(
        goal, lambda r: r.status == "battery_low", map=cells, battery_state=battery(0.33)
    )
    result = planner.plan(goal, battery_state=battery(0.34))
    for part in getattr(result, "solutions", [result, *getattr(result, "robots", [])]):
        assert (part.energy_j, part.margin_j) == pytest.approx((9 * J_PER_M, 4.5 * J_PER_M))


def test_the_turns_of_the_driven_path_are_held_to_the_battery(start_planner, client):
    planner = start_planner("pickup", robot=RANGED | {"turn_energy_j": 10 * J_PER_M})
    nav2 = client.action(ComputePathToPose, "compute_path_to_pose")
    # The 9 m fit in 15%, but not with the quarter turn that the start calls for.
    ends = (0.5, 0.5, math.pi / 2), (9.5, 0.5, 0)
    inputs = {"map": occupancy(floor(10)), "battery_state": battery(0.35)}
    refused = planner.run_until(
        route(*ends, smooth=True), lambda result: result.status == "battery_low", **inputs
    )
    assert refused.energy_j == pytest.approx(19 * J_PER_M)
    start, goal = map(pose_stamped, ends)
    result = nav2.run(ComputePathToPose.Goal(start=start, use_start=True, goal=goal))
    assert result.error_msg.startswith("battery_low")
    assert planner.run(route((0.5, 0.5, 0), ends[1], smooth=True)).error_code == 0
