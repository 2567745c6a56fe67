# Parameters for follower.launch.xml. Copy this file and pass the copy as params_file:=FILE.
# The values shown are the defaults.

path_follower:
  ros__parameters:
    global_frame: map  # `odom` for a robot without localisation
    robot_base_frame: base_link
    transform_tolerance: 0.5  # seconds
    odom_topic: odom          # each message is answered with a command
    odom_timeout_s: 0.5       # older odometry stops the robot

    robot:
      profile: husky_a300  # a built-in profile's name, or a file
      # The follower's limits:
      # speed_mps: 1.0
      # max_accel_mps2: 1.0
      # max_turn_rate_rps: 1.5

    stamped_cmd_vel: true  # TwistStamped; false for Twist
    allow_reversing: true  # where a path's poses face backwards

    pace_by_stamps: true  # drive no faster than a steady speed that the path's stamps show
    speed_mask_base: 0.0  # as for a planner, if there is a `speed_mask`
    speed_mask_multiplier: 1.0
    speed_mask_in_percent: true

    xy_goal_tolerance_m: 0.15  # at the goal, and at each corner that it stops on
    yaw_goal_tolerance_rad: 0.1
    max_deviation_m: 1.0       # further from the path than this, it stops
    progress_timeout_s: 10.0   # and after this long without moving

    scan_topics: [scan]       # each is used once it is heard; [""] for none
    scan_timeout_s: 1.0       # an older scan stops the robot
    obstacle_timeout_s: 30.0  # the longest wait for an obstacle to go
