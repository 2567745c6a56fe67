# A round with windows. The robot sets off with too little charge, and has no time to fill up. One
# optional goal is on its way, and the other closes too soon.
task: tour
map: {occupancy: warehouse.map, resolution_m: 2}
robot: {profile: husky_a300, battery_wh: 11, charge_power_w: 2000}
soc: 0.35
start: [4, 4, 0]
goals:
  - {at: [8, 4], window_s: [14, 22], service_s: 3}
  - {at: [25, 4], window_s: [30, 62], service_s: 4}
  - {at: [26, 14], window_s: [50, 90], service_s: 4}
  - {at: [5, 14], window_s: [70, 130], service_s: 2}
  - {at: [15, 14], value: 2}
  - {at: [26, 9], window_s: [0, 15], value: 5}
chargers: [[14, 4]]
charging: partial
deadline_s: 150
return_to_start: true
time_limit_s: 2
