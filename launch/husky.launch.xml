<?xml version="1.0"?>
<!--
  The pickup, tour and push planners and the follower, for one Clearpath robot: its topics and its
  tf are all under its namespace. The follower slows and stops for what the robot's lidars show, which
  is no certified safety function: see docs/guides/driving.md.
-->
<launch>
  <arg name="namespace" description="The robot's namespace, such as a300_00000"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>
  <arg name="params_file" default="$(find-pkg-share joule_nav)/config/husky.yaml"
       description="Parameters of all the nodes"/>
  <arg name="follower" default="true" description="False if another node serves follow_path"/>
  <arg name="cmd_vel_topic" default="cmd_vel" description="Where the follower's commands go"/>

  <let name="odom" value="platform/odom/filtered"/>
  <let name="battery" value="platform/bms/state"/>
  <let name="scans" value="[scan, sensors/lidar2d_0/scan, sensors/lidar2d_1/scan]"/>

  <include file="$(find-pkg-share joule_nav)/launch/maps.launch.xml"/>

  <!-- Plans are latched, so on one topic a new subscriber would get all three, in any order. -->
  <node pkg="joule_nav" exec="pickup_planner" name="pickup_planner" namespace="$(var namespace)"
        output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="odom_topic" value="$(var odom)"/>
    <param name="scan_topics" value="$(var scans)"/>
    <param name="battery_topic" value="$(var battery)"/>
    <param name="required_maps" value="$(var required_maps)" type="str"/>
    <param name="require_keepout_mask" value="$(var has_keepout)"/>
    <param name="require_speed_mask" value="$(var has_speed_limit)"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="plan" to="pickup/plan"/>
    <remap from="markers" to="pickup/markers"/>
  </node>

  <node pkg="joule_nav" exec="tour_planner" name="tour_planner" namespace="$(var namespace)"
        output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="odom_topic" value="$(var odom)"/>
    <param name="scan_topics" value="$(var scans)"/>
    <param name="battery_topic" value="$(var battery)"/>
    <param name="required_maps" value="$(var required_maps)" type="str"/>
    <param name="require_keepout_mask" value="$(var has_keepout)"/>
    <param name="require_speed_mask" value="$(var has_speed_limit)"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="plan" to="tour/plan"/>
    <remap from="markers" to="tour/markers"/>
  </node>

  <node pkg="joule_nav" exec="push_planner" name="push_planner" namespace="$(var namespace)"
        output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="odom_topic" value="$(var odom)"/>
    <param name="scan_topics" value="$(var scans)"/>
    <param name="battery_topic" value="$(var battery)"/>
    <param name="required_maps" value="$(var required_maps)" type="str"/>
    <param name="require_keepout_mask" value="$(var has_keepout)"/>
    <param name="require_speed_mask" value="$(var has_speed_limit)"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="plan" to="push/plan"/>
    <remap from="markers" to="push/markers"/>
  </node>

  <node pkg="joule_nav" exec="path_follower" name="path_follower" namespace="$(var namespace)"
        output="screen" if="$(var follower)">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="odom_topic" value="$(var odom)"/>
    <param name="scan_topics" value="$(var scans)"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="cmd_vel" to="$(var cmd_vel_topic)"/>
  </node>
</launch>
