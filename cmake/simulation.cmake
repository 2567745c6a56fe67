# Installs `joule-simulate`, which is scripts/simulate for a package that was built with colcon.

get_filename_component(root "${CMAKE_CURRENT_LIST_DIR}" DIRECTORY)
install(DIRECTORY "${root}/python/joule_sim" "${root}/python/joule_tools"
  DESTINATION share/joule_nav/sim PATTERN __pycache__ EXCLUDE)
install(PROGRAMS "${root}/python/joule_simulate.py" DESTINATION bin RENAME joule-simulate)
