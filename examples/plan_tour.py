"""Asks for a tour of three goals and back, with a stop at the charger if one is needed."""

from joule_nav_commander import Commander

goals = [(10, 10), (10, 2), (2, 10)]
with Commander() as robot:
    result = robot.plan_tour(goals, chargers=[(6, 6)], return_to_start=True).result()

for warning in result.warnings:
    print("warning:", warning)
print(f"{result.status}: {result.duration_s:.0f} s, with {result.recharges} recharges")
for stop in result.stops:
    kind = "charger" if stop.kind == stop.CHARGER else "goal"
    print(f"{kind} {stop.index} at pose {stop.path_index}, with a charge of {stop.soc:.0%}")
