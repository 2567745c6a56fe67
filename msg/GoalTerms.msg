# When a tour's goal is served, and whether it must be. Times are seconds from the tour's start.
float64 earliest_s  # a robot that comes sooner waits
float64 latest_s    # for the service to begin; 0 for no limit
float64 service_s   # how long the robot stands there
float64 value       # above 0, the goal may be left out
