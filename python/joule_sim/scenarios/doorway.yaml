# A box stands in the only door between two rooms.
task: push
algorithm: hybrid
map: {occupancy: doorway.map, resolution_m: 1.8}
robot: husky_a300
start: [3.5, 4.5, 0]
goal: [14, 9]
goal_tolerance_m: 0.25
objects: [{at: [8.1, 6.3], size_m: [0.8, 0.8], mass_kg: 20}]
