cmake_minimum_required(VERSION 3.16)
project(site_tests NONE)

find_package(ament_cmake REQUIRED)
if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(site test/test_site.py TIMEOUT 600)
endif()
ament_package()
