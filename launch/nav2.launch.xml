<?xml version="1.0"?>
<!--
  pickup_planner for Nav2's plugin joule_nav::Planner. Start it beside nav2_bringup, in the same
  namespace. It plans on the global costmap, and leaves Nav2's names to Nav2.
-->
<launch>
  <arg name="namespace" default="" description="Nav2's namespace"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>
  <arg name="params_file" default="$(find-pkg-share joule_nav)/config/nav2.yaml"
       description="Parameters of the planner"/>
  <arg name="costmap" default="global_costmap/costmap" description="The topic of the costmap"/>

  <node pkg="joule_nav" exec="pickup_planner" name="pickup_planner" namespace="$(var namespace)"
        output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="required_maps" value="occupancy" type="str"/>
    <!-- Only lethal cells are walls. All below is Nav2's inflation, and we have the body's own. -->
    <param name="occupied_percent" value="100"/>
    <param name="stamp_paths" value="false"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="map" to="$(var costmap)"/>
    <remap from="compute_path_to_pose" to="joule_nav/compute_path_to_pose"/>
    <remap from="plan" to="joule_nav/plan"/>
  </node>
</launch>
