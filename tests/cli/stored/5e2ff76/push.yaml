# Pallets stand in the aisles of a warehouse. A Husky can shove its way through or drive round them.
name: blocked_aisles
task: push
map: {occupancy: warehouse.map, resolution_m: 1.5}
robot: husky_a300
start: [14.25, 12.75]
goal: [27.75, 12.75, 0]
objects:
  - {at: [18.75, 12.75], size_m: [1.5, 1.2], mass_kg: 40}
  - {at: [21.75, 11.25], size_m: [1.5, 1.2], mass_kg: 25}
  - {at: [21.75, 14.25], size_m: [1.5, 1.2], mass_kg: 25}
  - {at: [20.25, 17.25], size_m: [1.5, 1.2], mass_kg: 60}
  - [11.25, 8.25]
