# Parameters for fleet.launch.xml. Copy this file and pass the copy as params_file:=FILE.
# The values shown are the defaults. A section is `/**`, a node's bare name (which matches in any
# namespace) or its full name, in which `*` stands for one word and `**` for any number.

/**:
  ros__parameters:
    global_frame: map  # of plans and published maps, and of goals with an empty frame_id

fleet_planner:
  ros__parameters:
    # Namespaces to listen to from the start. Other robots are subscribed to when a goal needs them.
    # robots: [a300_0001, a300_0002]
    robot_wait_s: 2.0  # how long after subscribing to a robot its first messages are waited for
    max_robots: 1000   # different names in the life of the node

    # Under each robot's namespace.
    odom_topic: odom              # Clearpath: platform/odom/filtered
    battery_topic: battery_state  # Clearpath: platform/bms/state

    # Where a robot is, for goals without its start. In a shared tree the frame is <robot>/base_link.
    robot_base_frame: base_link
    transform_tolerance: 0.5  # seconds

    cell_m: 0.0  # of the planning grid; 0 for the smallest that the robots fit in

    # For each robot whose `profile` in the goal is empty.
    robot:
      profile: husky_a300  # a built-in profile's name, or a file
      # Any key of a profile overrides it, for instance:
      # footprint: "[[0.6, 0.35], [-0.5, 0.35], [-0.5, -0.35], [0.6, -0.35]]"
      # margin_m: 0.4
      # rolling_friction: 0.3
      # skid_power_w: 150.0
      # energy_margin: 0.3
      # reserve: 0.2

    # The maps that a goal waits for: occupancy, elevation, both, or any (at least one, and each
    # that has a publisher). The launch file sets `both` when it is given files for both.
    # required_maps: any
    map_wait_s: 2.0        # after this, the goal fails and names the missing topic
    allow_unknown: false   # whether routes may cross unknown cells of `map`
    occupied_percent: 65   # a cell of `map` with this value or more is a wall
    fill_holes_cells: 0    # holes in `elevation_map` up to this size are filled; the rest are avoided
    allow_unseen_ground: false  # true: those holes are level ground
    elevation_memory_mb: 64.0   # for the earlier windows of a rolling `elevation_map`; 0 for none

    # A mask that has a publisher is waited for. The launch file requires those that it is given.
    # require_keepout_mask: false
    # require_speed_mask: false
    # Copy these from your CostmapFilterInfo, which is not read.
    speed_mask_base: 0.0  # a limit is the mask's value times the multiplier, plus the base
    speed_mask_multiplier: 1.0
    speed_mask_in_percent: true  # of the robot's speed; false for m/s

    battery_timeout_s: 10.0  # an older reading of a battery is only an upper bound
    require_battery: false   # true: with no known charge a goal fails, instead of warning
    learn_drain: true        # scale plans by how fast the battery is seen to drain

    # For execute_fleet.
    release_m: 2.0           # how far ahead a robot is given its path; more than it needs to brake
    max_deviation_m: 0.5     # a robot further off its path is replanned; more than its goal tolerance
    person_clearance_m: 0.6  # from a person's centre to a robot's edge
    cart_clearance_m: 0.6
    tracker_timeout_s: 2.0   # once heard, `people` or `carts` older than this stops every robot
    patience_s: 3.0          # the wait for a person, before a detour
    stuck_s: 10.0            # the wait for a cart, or for a robot before the fleet is replanned
    give_up_s: 120.0         # with no progress by any robot
    replan_time_s: 0.5
    staging_m: 0.7           # how far behind a charger a robot's dock_robot server starts
    dock_type: ""

    # For perform_job, with the robots that `robots` lists. That list may be changed at any time.
    job_objective: time      # or energy
    job_tolerance_m: 0.0     # how far from a job's place a robot may stop, if it does not fit there
    max_jobs: 1000           # open at once
    # chargers: [2.0, 1.0, 8.5, 1.0]  # x and y of each
    # charger_yaws: [3.14, 0.0]       # one for each, if they have headings

    time_limit_s: 3.0        # for goals that set none
    max_concurrent_goals: 8
    result_expiry_s: 60.0    # how long a finished goal's result can be fetched

# The files themselves are the launch arguments occupancy, elevation, friction, keepout and
# speed_limit.
map_publisher:
  ros__parameters:
    origin: [0.0, 0.0, 0.0]  # x, y and yaw of a raster's lower-left corner; a ROS map has its own
    # resolution_m: 1.0      # the cell size of a MovingAI map
    # height_range_m: [0.0, 25.0]  # the heights of black and white in a PNG
    # z_unit: m              # overrides the unit of heights
    # xy_unit: m             # overrides the unit of the raster's coordinates
