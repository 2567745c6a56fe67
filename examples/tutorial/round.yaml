task: tour
map: {occupancy: map.yaml}
robot: {profile: husky_a300, battery_wh: 5, charge_power_w: 1500}
soc: 0.7  # the charge at the start, from 0 to 1
start: [2, 2, 0]
goals: [[3, 8], [13.5, 8], [13, 2]]
chargers: [[8, 1.5]]
time_limit_s: 1  # for planning
