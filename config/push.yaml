# Parameters for push.launch.xml. Copy this file and pass the copy as params_file:=FILE.
# The values shown are the defaults. A section is `/**`, a node's bare name (which matches in any
# namespace) or its full name, in which `*` stands for one word and `**` for any number.

/**:
  ros__parameters:
    global_frame: map  # of plans and published maps, and of goals with an empty frame_id

push_planner:
  ros__parameters:
    # Where the robot is, for goals without a start.
    robot_base_frame: base_link
    transform_tolerance: 0.5  # seconds
    odom_topic: odom

    cell_m: 0.0              # of the planning grid; 0 for the smallest that the robot fits in
    memory_limit_mb: 1000.0  # for the search of each running goal

    robot:
      profile: husky_a300  # a built-in profile's name, or a file
      # Any key of a profile overrides it, for instance:
      # footprint: "[[0.6, 0.35], [-0.5, 0.35], [-0.5, -0.35], [0.6, -0.35]]"
      # margin_m: 0.4
      # rolling_friction: 0.3
      # skid_power_w: 150.0
      # energy_margin: 0.3
      # reserve: 0.2

    # The maps that a goal waits for: occupancy, both, or any (at least one, and each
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

    battery_topic: battery_state
    battery_timeout_s: 10.0  # an older reading on `battery_state` is only an upper bound
    require_battery: false   # true: with no known charge a goal fails, instead of warning
    learn_drain: true        # scale plans by how fast the battery is seen to drain

    stamp_paths: true        # each pose with its time of arrival; false for Nav2's controller
    time_limit_s: 10.0       # for goals that set none
    max_concurrent_goals: 8
    result_expiry_s: 60.0    # how long a finished goal's result can be fetched

    # husky.yaml has the parameters of missions.

# The files themselves are the launch arguments occupancy, elevation, friction, keepout and
# speed_limit.
map_publisher:
  ros__parameters:
    origin: [0.0, 0.0, 0.0]  # x, y and yaw of a raster's lower-left corner; a ROS map has its own
    # resolution_m: 1.0      # the cell size of a MovingAI map
    # height_range_m: [0.0, 25.0]  # the heights of black and white in a PNG
    # z_unit: m              # overrides the unit of heights
    # xy_unit: m             # overrides the unit of the raster's coordinates
