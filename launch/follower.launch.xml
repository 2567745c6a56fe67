<?xml version="1.0"?>
<!-- The path follower. Stopping for what `scan` shows is no certified safety function: see docs/guides/driving.md. -->
<launch>
  <arg name="namespace" default="" description="Namespace of the node and its topics"/>
  <arg name="use_sim_time" default="false" description="Take the time from /clock"/>
  <arg name="params_file" default="$(find-pkg-share joule_nav)/config/follower.yaml"
       description="Parameters of the follower"/>
  <arg name="namespaced_tf" default="false" description="Use the namespace's tf instead of /tf"/>
  <arg name="cmd_vel_topic" default="cmd_vel" description="Where the commands go"/>
  <arg name="speed_mask_topic" default="speed_mask" description="In a fleet, the site's: /speed_mask"/>

  <let name="tf" value="$(if $(var namespaced_tf) tf /tf)"/>

  <node pkg="joule_nav" exec="path_follower" name="path_follower" namespace="$(var namespace)"
        output="screen">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <param name="params_file" value="$(var params_file)" type="str"/>
    <param from="$(var params_file)"/>
    <remap from="cmd_vel" to="$(var cmd_vel_topic)"/>
    <remap from="speed_mask" to="$(var speed_mask_topic)"/>
    <remap from="tf" to="$(var tf)"/>
    <remap from="tf_static" to="$(var tf)_static"/>
  </node>
</launch>
