# Clearpath Husky A300 with its smallest battery.

# From Clearpath's manual.
mass_kg: 80
max_payload_kg: 100     # the manual allows 50 on rough ground
max_climb_deg: 30
max_side_slope_deg: 30
battery_wh: 1024
idle_power_w: 85        # 1,024 Wh over 12 h of standby
radius_m: 0.61          # half the diagonal of 0.990 x 0.698 m
drive: differential

# Choices.
speed_mps: 1.0          # it can do 2
max_descent_deg: 30     # the same as the climb limit
reserve: 0.1

# Estimates: measure them on your robot and your ground.
rolling_friction: 0.2   # 157 W at 1 m/s; with idle power, about the manual's 4 h of average use
static_friction: 0.8
max_power_w: 1500
stop_energy_j: 40       # the kinetic energy at 1 m/s
turn_energy_j: 200      # four tyres skidding through a quarter turn
charge_power_w: 400
