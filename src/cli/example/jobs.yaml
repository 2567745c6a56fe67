# Four Huskies with small batteries share one fast charger, and carry the orders of jobs.csv between racks and docks.
task: jobs
objective: time
map: {occupancy: warehouse.map, resolution_m: 1.5}
robot: {profile: husky_a300, battery_wh: 100, charge_power_w: 1500}
robots:
  - {name: ada, start: [2.25, 2.25]}
  - {name: bo, start: [39.75, 2.25], soc: 0.6}
  - {name: cy, start: [2.25, 23.25], soc: 0.4}
  - {name: dee, start: [39.75, 23.25], soc: 0.2}
chargers: [[20.25, 2.25]]
jobs: jobs.csv
time_limit_s: 10
