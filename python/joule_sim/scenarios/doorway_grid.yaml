# The same door and a larger box, planned on the grid.
task: push
map: {occupancy: doorway.map, resolution_m: 1.8}
robot: husky_a300
start: [2.7, 4.5, 0]
goal: [13.5, 9.9]
objects: [{at: [8.1, 6.3], size_m: [1.2, 1.2], mass_kg: 30}]
