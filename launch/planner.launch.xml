<?xml version="1.0"?>
<!--
  One planner, with map_publisher if a map file is given.

  Where there is no `ros2 launch`, python/joule_tools/launch_xml.py reads the files in this
  folder, so they keep to the subset that it lists.

  `ros2 launch` only warns of a params_file that is not there. So each node is also told its name,
  and refuses to start without it.
-->
<launch>
  <arg name="planner" description="pickup, tour, push or fleet"/>
  <arg name="namespace" default="" description="Namespace of the nodes and their topics"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>
  <arg name="params_file" default="$(find-pkg-share joule_nav)/config/$(var planner).yaml"
       description="Parameters of the planner and of map_publisher"/>
  <arg name="namespaced_tf" default="false" description="Use the namespace's tf instead of /tf"/>
  <arg name="rviz" default="false" description="Show the map, the plan and the markers in RViz"/>

  <let name="tf" value="$(if $(var namespaced_tf) tf /tf)"/>

  <include file="$(find-pkg-share joule_nav)/launch/maps.launch.xml"/>

  <node pkg="joule_nav" exec="$(var planner)_planner" name="$(var planner)_planner"
        namespace="$(var namespace)" output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="required_maps" value="$(var required_maps)" type="str"/>
    <param name="require_keepout_mask" value="$(var has_keepout)"/>
    <param name="require_speed_mask" value="$(var has_speed_limit)"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="tf" to="$(var tf)"/>
    <remap from="tf_static" to="$(var tf)_static"/>
  </node>

  <node pkg="rviz2" exec="rviz2" name="rviz" namespace="$(var namespace)" if="$(var rviz)"
        args="-d $(find-pkg-share joule_nav)/config/joule_nav.rviz">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="/tf" to="$(var tf)"/>
    <remap from="/tf_static" to="$(var tf)_static"/>
  </node>
</launch>
