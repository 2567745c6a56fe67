# By the profile one charge would do for this tour. On the mission's soft ground it does not.
task: tour
map: {occupancy: warehouse.map, resolution_m: 2}
robot: {profile: husky_a300, battery_wh: 6, charge_power_w: 2000}
soc: 0.8
start: [4, 4, 0]
goals: [[16, 4], [26, 5], [26, 14]]
chargers: [[12, 3.5], [19, 4], [23, 3.5], [26, 9], [22, 14]]
time_limit_s: 1
