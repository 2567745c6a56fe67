# Every key of commit 5e2ff76.
task: pickup
map: {elevation: hill.asc, origin: [0.0, 0.0, 0.0], fill_holes_cells: 1}
robot: {mass_kg: 50.0, rolling_friction: 0.1, static_friction: 1.0, max_power_w: 900.0,
  speed_mps: 1.0, max_climb_deg: 30.0, max_side_slope_deg: 30.0, battery_wh: 10.0, reserve: 0.1}
soc: 0.9
payload_kg: 1.0
start: [0.5, 0.5, 0.0]
goal: [5.5, 4.5, 1.0]
collect: [{mass_kg: 5.0, at: [[4.5, 0.5], [0.5, 3.5]]}]
smooth: true
---
task: pickup
map: {occupancy: floor.map, resolution_m: 1.0, friction: hill.asc, occupied_percent: 65}
coordinates: raster
robot: {mass_kg: 50.0, radius_m: 0.3, idle_power_w: 5.0, max_payload_kg: 20.0}
start: [10.5, 20.0]
goal: [14.5, 23.0]
collect: [{mass_kg: 5.0, at: [[13.5, 20.0]]}, {mass_kg: 2.0, at: [[11.5, 23.0]]}]
---
task: tour
robot: {mass_kg: 50.0, rolling_friction: 0.1, battery_wh: 0.2, charge_power_w: 100.0, reserve: 0.1}
soc: 0.8
seed: 1
start: [0.0, 0.0]
goals: [[4.0, 0.0], [4.0, 5.0, 1.0], [-3.0, 4.0]]
chargers: [[2.0, 2.0]]
return_to_start: true
---
task: tour
robot: {drive: snake, wheelbase_m: 0.5, max_steer_deg: 40.0, trailers: 1, hitch_m: 0.5, radius_m: 0.2,
  speed_mps: 1.0, max_accel_mps2: 1.0, max_steer_rate_rps: 2.0, max_hitch_deg: 80.0, idle_power_w: 5.0}
start: [0.0, 0.0, 0.0]
goals: [[4.0, 1.0], [8.0, 1.0, 0.0]]
goal_tolerance_m: 0.25
---
task: tour
map: {occupancy: floor.map, resolution_m: 1.0, elevation: hill.asc}
robot: {drive: differential, radius_m: 0.2, speed_mps: 1.0, max_turn_rate_rps: 1.5, mass_kg: 20.0,
  rolling_friction: 0.1, battery_wh: 1.0, charge_power_w: 100.0}
start: [0.5, 0.5, 0.0]
goals: [[4.5, 1.5], [4.5, 3.5]]
chargers: [[3.5, 0.5]]
---
task: push
map: {occupancy: floor.map, resolution_m: 1.0, cell_m: 1.0}
robot: {mass_kg: 50.0, rolling_friction: 0.1, radius_m: 0.3, speed_mps: 1.0, battery_wh: 10.0}
start: [0.5, 1.5]
goal: [4.5, 1.5, 0.0]
objects: [[1.5, 0.5], {at: [2.5, 1.5, 0.0], size_m: [0.8, 0.6], mass_kg: 5.0}]
max_pushes: 3
push_steps: 1
memory_limit_mb: 100.0
---
task: fleet
map: {occupancy: room.yaml, cell_m: 1.0, allow_unknown: true}
robot: {mass_kg: 50.0, rolling_friction: 0.1, radius_m: 0.3, speed_mps: 1.0, idle_power_w: 5.0,
  stop_energy_j: 3.0, turn_energy_j: 2.0, battery_wh: 0.2, charge_power_w: 300.0, reserve: 0.1}
robots:
  - {start: [0.5, 1.0, 0.0], goal: [4.5, 3.5], soc: 0.4, payload_kg: 2.0}
  - {start: [4.5, 1.5], goal: [0.5, 3.5, 1.0], robot: {speed_mps: 0.5}}
chargers: [[2.0, 1.0]]
carts: [{route: [[2.5, 4.5], [2.5, 2.5]], repeat: true}]
weights: {energy: 1.0, time: 1.0, obstacle: 1.0}
---
task: fleet
map: {occupancy: floor.map, resolution_m: 1.0, origin: [0.0, 0.0, 0.0]}
robot: {mass_kg: 50.0, rolling_friction: 0.1, speed_mps: 1.0, idle_power_w: 5.0}
robots: {movingai: floor.scen, count: 2}
people: [{route: [[3.5, 0.5], [3.5, 3.5]], repeat: false}]
objective: time
allow_rings: true
seed: 1
---
name: own_profile
task: pickup
algorithm: zstar
map: {occupancy: warehouse.map, resolution_m: 1.5}
robot: slow_husky.yaml
start: [2.25, 2.25]
goal: [39.75, 23.25]
---
task: fleet
map: {occupancy: floor.map, friction: hill.asc, z_unit: m, xy_unit: m}
robot: {profile: pickup_paper, reserve: 0.0}
robots: [{name: ada, start: [0.5, 0.5], goal: [4.5, 3.5], soc_map: hill.asc}]
