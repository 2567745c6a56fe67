# Nav2's collision monitor behind path_follower, which is launched with cmd_vel_topic:=cmd_vel_raw.
# The names follow Nav2 1.3.13. It has not been run.

collision_monitor:
  ros__parameters:
    enable_stamped_cmd_vel: true  # false by default on Jazzy; it must equal stamped_cmd_vel
    cmd_vel_in_topic: cmd_vel_raw
    cmd_vel_out_topic: cmd_vel
    base_frame_id: base_link
    odom_frame_id: odom
    polygons: [around]
    around:  # all round, since the robot reverses and turns on the spot
      type: circle
      radius: 1.2  # the robot's radius plus its stopping distance
      action_type: stop
      min_points: 4
    observation_sources: [lidar]
    lidar:
      type: scan
      topic: sensors/lidar2d_0/scan  # your sensor's
