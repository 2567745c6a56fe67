<?xml version="1.0"?>
<!--
  A part of other launch files: map_publisher, if a map file is given. It reads their namespace,
  use_sim_time and params_file, and sets required_maps, has_keepout and has_speed_limit for their
  planners.
-->
<launch>
  <arg name="map" default="" description="Nav2's name for occupancy"/>
  <arg name="occupancy" default="$(var map)"
       description="ROS map YAML or MovingAI file to publish on map"/>
  <arg name="elevation" default="" description="Raster of heights, such as a GeoTIFF, to publish on elevation_map"/>
  <arg name="friction" default="" description="Raster of rolling friction"/>
  <arg name="keepout" default="" description="ROS map YAML to publish on keepout_mask"/>
  <arg name="speed_limit" default="" description="ROS map YAML to publish on speed_mask"/>

  <!-- The maps arrive one after the other, and no goal may be planned on only some of them. -->
  <let name="has_occupancy" value="$(not-equals 'file:$(var occupancy)' 'file:')"/>
  <let name="has_layers" value="$(not-equals 'file:$(var elevation)$(var friction)' 'file:')"/>
  <let name="has_keepout" value="$(not-equals 'file:$(var keepout)' 'file:')"/>
  <let name="has_speed_limit" value="$(not-equals 'file:$(var speed_limit)' 'file:')"/>
  <let name="has_maps" value="$(or $(var has_occupancy) $(var has_layers))"/>
  <let name="has_masks" value="$(or $(var has_keepout) $(var has_speed_limit))"/>
  <let name="required_maps" value="any"/>
  <let name="required_maps" value="$(if $(var has_occupancy) both any)" if="$(var has_layers)"/>

  <node pkg="joule_nav" exec="map_publisher" name="map_publisher" namespace="$(var namespace)"
        output="screen" if="$(or $(var has_maps) $(var has_masks))">
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="occupancy" value="$(var occupancy)" type="str"/>
    <param name="elevation" value="$(var elevation)" type="str"/>
    <param name="friction" value="$(var friction)" type="str"/>
    <param name="keepout" value="$(var keepout)" type="str"/>
    <param name="speed_limit" value="$(var speed_limit)" type="str"/>
  </node>
</launch>
