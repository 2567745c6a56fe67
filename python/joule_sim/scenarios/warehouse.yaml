# Three Huskies cross each way, and a person paces the middle aisle, which is ada's straight way.
task: fleet
map: {occupancy: warehouse.map, resolution_m: 2}
robot: husky_a300
robots:
  - {name: ada, start: [3, 9, 0], goal: [27, 9]}
  - {name: bo, start: [3, 5, 0], goal: [27, 13], payload_kg: 60}
  - {name: cy, start: [3, 13, 0], goal: [27, 5]}
  - {name: dee, start: [27, 15, 3.14], goal: [3, 5]}
  - {name: eli, start: [27, 5, 3.14], goal: [3, 13]}
  - {name: fay, start: [27, 13, 3.14], goal: [3, 15]}
people: [{route: [[17, 9], [8, 9]], repeat: true}]
time_limit_s: 0.5
