# The planner plugin for Nav2, which is built only where Nav2 is installed.
find_package(nav2_core QUIET)
if(NOT nav2_core_FOUND)
  message(STATUS "nav2_core is not installed, so the Nav2 plugin is not built")
  return()
endif()

set(needs geometry_msgs nav2_core nav2_costmap_2d nav2_util nav_msgs pluginlib rclcpp_action)
foreach(package ${needs})
  find_package(${package} REQUIRED)
endforeach()

add_library(joule_nav_nav2_planner SHARED nav2_plugin/planner.cpp)
target_compile_features(joule_nav_nav2_planner PRIVATE cxx_std_17)
target_compile_options(joule_nav_nav2_planner PRIVATE -Wall -Wextra $<$<CONFIG:>:-O2>)
ament_target_dependencies(joule_nav_nav2_planner ${needs})
rosidl_get_typesupport_target(own_interfaces ${PROJECT_NAME} rosidl_typesupport_cpp)
target_link_libraries(joule_nav_nav2_planner ${own_interfaces})

install(TARGETS joule_nav_nav2_planner LIBRARY DESTINATION lib)
pluginlib_export_plugin_description_file(nav2_core nav2_plugin/plugin.xml)
