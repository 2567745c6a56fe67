<?xml version="1.0"?>
<!--
  Gazebo Harmonic on a world from `joule export`, and the bridge that gives its robots their topics.
  Unlike the other launch files, this one is only for `ros2 launch`.
-->
<launch>
  <arg name="folder" description="The folder that joule export wrote"/>
  <arg name="gui" default="true" description="Show Gazebo's window"/>
  <arg name="partition" default=""
       description="Keep Gazebo's own traffic on this machine, in a partition of this name"/>

  <group if="$(not-equals 'name:$(var partition)' 'name:')" scoped="false">
    <set_env name="GZ_PARTITION" value="$(var partition)"/>
    <set_env name="GZ_IP" value="127.0.0.1"/>
  </group>

  <!-- Not through ros_gz_sim's launch file, which would hand the folder's name to a shell. -->
  <executable cmd="gz sim -r $(var folder)/world.sdf" if="$(var gui)"
              name="gazebo" output="screen" on_exit="shutdown"/>
  <executable cmd="gz sim -r -s --headless-rendering $(var folder)/world.sdf" unless="$(var gui)"
              name="gazebo" output="screen" on_exit="shutdown"/>

  <node pkg="ros_gz_bridge" exec="parameter_bridge" name="gazebo_bridge" output="screen">
    <param name="config_file" value="$(var folder)/bridge.yaml" type="str"/>
  </node>
</launch>
