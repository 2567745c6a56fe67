# The shortest way grazes the ends of three partitions.
task: pickup
map: {occupancy: slalom.map, resolution_m: 0.5}
robot: husky_a300
start: [1.75, 1.75, 0.8]
goal: [13.25, 1.75]
