# Eight Huskies cross a warehouse. One is loaded, one must charge on its way, and a person walks an aisle.
task: fleet
map: {occupancy: warehouse.map, resolution_m: 1.5}
robot: husky_a300
robots:
  - {name: ada, start: [2.25, 2.25], goal: [39.75, 23.25]}
  - {name: bo, start: [39.75, 2.25], goal: [2.25, 23.25], payload_kg: 60}
  - {name: cy, start: [2.25, 12.75], goal: [39.75, 17.25]}
  - {name: dee, start: [39.75, 12.75], goal: [2.25, 8.25]}
  - {name: eli, start: [9.75, 23.25], goal: [32.25, 8.25]}
  - {name: fay, start: [32.25, 23.25], goal: [9.75, 2.25]}
  - {name: gus, start: [14.25, 8.25], goal: [27.75, 17.25]}
  - {name: hal, start: [27.75, 2.25], goal: [11.25, 17.25], soc: 0.1015}
chargers: [[23.25, 2.25]]
people: [{route: [[20.25, 5.25], [20.25, 20.25]], repeat: true}]
time_limit_s: 1
