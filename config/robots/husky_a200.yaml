# Clearpath Husky A200, with nothing on it.

# From Clearpath's figures.
mass_kg: 50
max_payload_kg: 75
speed_mps: 1.0
max_turn_rate_rps: 1.0
battery_wh: 480         # 24 V, 20 Ah
footprint: [[0.495, 0.335], [-0.495, 0.335], [-0.495, -0.335], [0.495, -0.335]]
drive: differential

# Choices.
max_climb_deg: 30       # the three slope limits are those of husky_a300
max_descent_deg: 30
max_side_slope_deg: 30
reserve: 0.1
margin_m: 0.25

# How path_follower drives it. With another controller, change it.
curve_rate_rps: 0.45

# From logs of an A200 on asphalt, flooring and loam. With its sensors it weighed 70 kg; the turning
# terms are not scaled down. No spin in those logs is faster than 0.5 rad/s, so half of the turning
# energy is put on the angle, which does not get cheaper with speed. See docs/guides/calibration.md.
rolling_friction: 0.15
turn_energy_j: 490
skid_power_w: 80
energy_margin: 0.3      # for hard ground; loam and snow can take more

# Estimates: `joule calibrate` measures the first two on your robot.
idle_power_w: 60        # the logs hold the motors' power alone
stop_energy_j: 25       # the kinetic energy at 1 m/s
static_friction: 0.8
max_step_m: 0.1
max_power_w: 1000
charge_power_w: 120
