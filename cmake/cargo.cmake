# Builds the Rust executables during the install step, and installs them.

find_program(CARGO cargo HINTS "$ENV{CARGO_HOME}/bin" "$ENV{HOME}/.cargo/bin")
if(NOT CARGO)
  message(FATAL_ERROR "cargo was not found. Install Rust with rustup, then build again.")
endif()
set(CARGO_TARGET_DIR "${PROJECT_BINARY_DIR}/target" CACHE PATH "Where cargo builds")

# r2r generates bindings for exactly these packages; it does not follow their dependencies.
set(IDL_PACKAGES
  action_msgs builtin_interfaces diagnostic_msgs geometry_msgs grid_map_msgs joule_nav map_msgs
  nav2_msgs nav_msgs rcl_interfaces rosgraph_msgs sensor_msgs service_msgs std_msgs std_srvs
  tf2_msgs unique_identifier_msgs visualization_msgs)

# The installed nav2_msgs uses packages that the embedded one does not.
foreach(package
    diagnostic_msgs grid_map_msgs map_msgs nav2_msgs sensor_msgs std_srvs tf2_msgs
    visualization_msgs)
  find_package(${package} REQUIRED)
endforeach()
if("geographic_msgs" IN_LIST nav2_msgs_RECURSIVE_DEPENDENCIES)
  list(APPEND IDL_PACKAGES geographic_msgs)
endif()

# r2r regenerates bindings only when its environment changes, so a digest of our interfaces is
# passed as the name of one more package.
set(definitions "")
foreach(interface ${interfaces})
  file(READ "${PROJECT_SOURCE_DIR}/${interface}" text)
  string(REGEX REPLACE "[ ]*#[^\n]*" "" text "${text}")
  string(APPEND definitions "${text}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${interface}")
endforeach()
string(MD5 digest "${definitions}")
list(APPEND IDL_PACKAGES "digest_${digest}")

# The same prefixes whether or not this workspace is already sourced, for the same reason.
string(REPLACE ":" ";" prefixes "${CMAKE_INSTALL_PREFIX}:$ENV{AMENT_PREFIX_PATH}")
list(REMOVE_DUPLICATES prefixes)
list(JOIN prefixes ":" PREFIXES)

configure_file(cmake/cargo-ros.in cargo-ros @ONLY)
configure_file(cmake/install_executables.cmake.in install_executables.cmake @ONLY)
install(SCRIPT "${PROJECT_BINARY_DIR}/install_executables.cmake")
