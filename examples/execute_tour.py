"""Visits three goals, and recharges as needed. THE ROBOT MOVES; Ctrl-C stops it."""

from joule_nav_commander import Commander

with Commander() as robot:
    robot.serve_stops(lambda stop: print(f"at goal {stop.index}"))
    tour = robot.execute_tour([(7, 4), (7, 7), (4, 7)], chargers=[(2, 2)], time_limit_s=1)
    result = tour.result(timeout_s=600)
print(f"{len(result.stops_done)} goals in {result.duration_s:.0f} s, {result.soc:.0%} left")
