# Parameters for husky.launch.xml. Copy this file and pass the copy as params_file:=FILE.
# pickup.yaml, tour.yaml, push.yaml and follower.yaml list what else each node's section may hold.
# The launch file sets odom_topic and battery_topic to Clearpath's names.

# One robot, for the planners and the follower alike.
/**:
  ros__parameters:
    global_frame: map  # `odom` for a robot without localisation
    robot_base_frame: base_link
    robot:
      profile: husky_a300  # a built-in profile's name, or a file
      # Any key of a profile overrides it, for instance:
      # footprint: "[[0.6, 0.35], [-0.5, 0.35], [-0.5, -0.35], [0.6, -0.35]]"
      # margin_m: 0.4
      # speed_mps: 0.5
      # rolling_friction: 0.3
      # skid_power_w: 150.0
      # energy_margin: 0.3

path_follower:
  ros__parameters:
    stamped_cmd_vel: true  # Clearpath takes TwistStamped on Jazzy
