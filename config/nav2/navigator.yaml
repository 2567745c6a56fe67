# Nav2's bt_navigator on Jazzy, with pickup_planner in place of planner_server. See docs/guides/nav2.md.
# The launch file must load it with substitutions allowed, as nav2_bringup does.
/**/bt_navigator:
  ros__parameters:
    global_frame: map
    robot_base_frame: base_link
    odom_topic: odom

    # The other stock navigator's tree needs compute_path_through_poses, which is not served.
    navigators: [navigate_to_pose]
    navigate_to_pose:
      plugin: nav2_bt_navigator::NavigateToPoseNavigator
    default_nav_to_pose_bt_xml: $(find-pkg-share joule_nav)/config/nav2/navigate_to_pose.xml
    error_code_names: [compute_path_error_code, follow_path_error_code]

    # In milliseconds. The lifecycle manager does not start joule_nav's nodes, so the navigator
    # waits longer for them to appear; and a planner that is taking in a large map may be slower
    # to acknowledge a goal than the stock 20 ms.
    wait_for_service_timeout: 10000
    default_server_timeout: 500

# joule_nav's nodes have no lifecycle, so they are not listed.
/**/lifecycle_manager_navigation:
  ros__parameters:
    autostart: true
    node_names: [bt_navigator]
