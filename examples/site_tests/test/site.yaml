# A Husky drives round a shelf.
task: tour
map: {occupancy: site.map, resolution_m: 1}
robot: husky_a300
soc: 0.5
start: [2, 2, 0]
goals: [[7, 3], [3, 5]]
time_limit_s: 1
