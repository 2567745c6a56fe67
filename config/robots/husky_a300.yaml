# Clearpath Husky A300 with its smallest battery.

# From Clearpath's manual.
mass_kg: 80
max_payload_kg: 100     # the manual allows 50 on rough ground
max_climb_deg: 30
max_side_slope_deg: 30
battery_wh: 1024
idle_power_w: 85        # 1,024 Wh over 12 h of standby
footprint: [[0.495, 0.349], [-0.495, 0.349], [-0.495, -0.349], [0.495, -0.349]]
drive: differential

# Choices.
speed_mps: 1.0          # it can do 2
max_descent_deg: 30     # the same as the climb limit
reserve: 0.1
margin_m: 0.25

# How path_follower drives it. With another controller, change it.
curve_rate_rps: 0.45

# From logs of a 70 kg Husky A200 on asphalt, flooring and loam, scaled to 80 kg. No A300 was
# measured. No spin in those logs is faster than 0.5 rad/s, so half of the turning energy is put on
# the angle, which does not get cheaper with speed. See docs/guides/calibration.md.
turn_energy_j: 560
skid_power_w: 90
energy_margin: 0.25     # for hard ground; loam and snow can take more

# Estimates: `joule calibrate` measures the first two on your robot and your ground.
rolling_friction: 0.2   # between the A200's on asphalt and on loam
stop_energy_j: 40       # the kinetic energy at 1 m/s
static_friction: 0.8
max_step_m: 0.1
max_power_w: 1500
charge_power_w: 400
