# Three corners of a warehouse and back. The battery is made tiny so that the tour can be short.
task: tour
map: {occupancy: warehouse.map, resolution_m: 2}
robot: {profile: husky_a300, battery_wh: 4.3, charge_power_w: 2000}
soc: 0.7
start: [4, 4, 0]
goals: [[25, 4], [26, 14], [5, 14]]
chargers: [[15, 4], [26, 9], [15, 14]]
return_to_start: true
time_limit_s: 2
