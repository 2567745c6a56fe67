cmake_minimum_required(VERSION 3.16)
project(joule_nav)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
foreach(package builtin_interfaces geometry_msgs nav_msgs)
  find_package(${package} REQUIRED)
endforeach()

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS msg/*.msg action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs nav_msgs)

# CMake refuses to export include folders that lie in the source tree, as the embedded ROS's do.
if(TARGET ${PROJECT_NAME}__rosidl_generator_py)
  get_target_property(folders ${PROJECT_NAME}__rosidl_generator_py INTERFACE_INCLUDE_DIRECTORIES)
  list(FILTER folders EXCLUDE REGEX "/\\.ros/embedded/venv/")
  set_target_properties(${PROJECT_NAME}__rosidl_generator_py
    PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${folders}")
endif()

install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})
# The name joule_nav is taken by the Python package that rosidl makes of the interfaces.
ament_python_install_package(joule_nav_commander PACKAGE_DIR python/joule_nav_commander)
include(cmake/simulation.cmake)
include(cmake/nav2_plugin.cmake)
ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Last, because cargo needs the interfaces and their index entry installed.
include(cmake/cargo.cmake)
