# Parameters for nav2.launch.xml. Copy this file and pass the copy as params_file:=FILE.
# pickup.yaml has the others that it may hold.

pickup_planner:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    allow_unknown: true  # as Nav2's planners have it

    # With no robot here, the energy is a Husky A300's and the outline is the costmap's footprint.
    # A profile, a footprint or a radius_m that is given here takes the place of that outline.
    # robot:
    #   profile: husky_a300

    # A route whose goal is at a charger may use the reserve.
    # chargers: [2.0, 1.5]
