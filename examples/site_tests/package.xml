<?xml version="1.0"?>
<package format="3">
  <name>site_tests</name>
  <version>0.1.0</version>
  <description>A simulation test of one's own scenario, to copy into a workspace</description>
  <maintainer email="maintainers@example.com">joule_nav maintainers</maintainer>
  <license>Apache-2.0</license>

  <buildtool_depend>ament_cmake</buildtool_depend>
  <test_depend>ament_cmake_pytest</test_depend>
  <test_depend>joule_nav</test_depend>

  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
