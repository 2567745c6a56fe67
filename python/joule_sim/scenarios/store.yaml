# The mission puts a crate behind the partition, where the lidar cannot see it from the start.
task: pickup
map: {occupancy: store.map, resolution_m: 0.5}
robot: husky_a300
start: [1.75, 1.75, 0.8]
goal: [10, 1.75]
collect:
  - {mass_kg: 20, at: [[2.75, 2.75], [1.75, 5.25]]}
