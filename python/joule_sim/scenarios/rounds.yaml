# Eight places among the shelves, with a load and a battery that is half empty.
task: tour
map: {occupancy: warehouse.map, resolution_m: 3}
robot: {profile: husky_a300, battery_wh: 6, charge_power_w: 2000}
soc: 0.5
payload_kg: 30
start: [6, 6, 0]
goals: [[14, 5], [39, 5], [31, 13.5], [40, 22], [30, 21], [22, 13.5], [13, 13.5], [6, 22]]
chargers: [[22, 5], [39, 13.5], [22, 22], [6, 13.5]]
return_to_start: true
time_limit_s: 3
