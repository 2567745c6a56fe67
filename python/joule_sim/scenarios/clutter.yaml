# A floor of 30 x 20 m, strewn with pallets and crates.
task: pickup
map: {occupancy: clutter.map, resolution_m: 0.5}
robot: husky_a300
start: [2.5, 2.5, 0]
goal: [27.5, 17.5]
