# Two loads, on 90 x 60 m of hills.
task: pickup
map: {elevation: hills.asc}
robot: husky_a300
start: [5, 7, 0.5]
goal: [83, 53]
collect:
  - {mass_kg: 20, at: [[37, 25], [9, 45]]}
  - {mass_kg: 30, at: [[39, 27], [81, 5]]}
