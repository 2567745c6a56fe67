# A tug with two trailers calls at twelve places in a warehouse and comes back. Its battery is too
# small for the round, so it charges on the way.
name: warehouse_round
task: tour
map: {occupancy: warehouse.map, resolution_m: 2.5}
robot:
  {mass_kg: 120, speed_mps: 1.2, rolling_friction: 0.05, idle_power_w: 30, radius_m: 0.45,
   battery_wh: 4, reserve: 0.1, charge_power_w: 600,
   drive: snake, wheelbase_m: 0.8, max_steer_deg: 45, trailers: 2, hitch_m: 0.9}
start: [7.5, 5, 0]
goals:
  [[20, 5], [50, 5], [63.75, 9], [54, 13.75], [41, 13.75], [41, 21.25],
   [54, 21.25], [63.75, 30], [52, 37.5], [29, 28.75], [15, 28.75], [6.25, 18]]
chargers: [[35, 5], [63.75, 21.25], [35, 37.5]]
return_to_start: true
goal_tolerance_m: 0.5
