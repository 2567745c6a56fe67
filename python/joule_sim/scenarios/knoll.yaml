# The straight way from the crates to the goal leads over a knoll.
task: pickup
map: {elevation: knoll.asc}
robot: husky_a300
start: [3.5, 6.5, 0]
goal: [36.5, 9.5]
collect:
  - {mass_kg: 50, at: [[11.5, 8.5], [7.5, 19.5]]}
