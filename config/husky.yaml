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

# For missions, with their defaults. pickup_planner and push_planner take the same.
tour_planner:
  ros__parameters:
    # chargers: [2.0, 1.5, 40.0, 1.5]  # x and y in turn, for goals that name none
    replan_time_s: 0.5       # for each plan after the first; up to eight times that if none is found
    give_up_s: 60.0          # the longest wait for a way or a sensor
    reroute_m: 0.5           # further from its path, the robot gets a new one; keep it above the
                             # follower's goal tolerance
    obstacle_range_m: 5.0    # the lidar's hits this near count as walls
    obstacle_memory_s: 30.0  # for so long, and longer each time that the way is blocked
    # scan_topics: [scan]    # as for the follower; the launch file adds Clearpath's
    scan_timeout_s: 1.0
    stop_timeout_s: 600.0    # for perform_stop, docking and undocking
    charge_timeout_s: 10.0   # how long a charger may take to begin
    staging_m: 0.7           # how far before a charger dock_robot takes over; negative to back in
    dock_type: ""            # for Nav2's docking server

path_follower:
  ros__parameters:
    stamped_cmd_vel: true  # Clearpath takes TwistStamped on Jazzy
