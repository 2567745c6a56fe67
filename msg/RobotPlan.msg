string name
string status       # optimal, feasible, or battery_low for a robot that stays behind
float64 energy_j
nav_msgs/Path path  # a pose per time step, stamped with the time it is reached
float64[] soc       # a charge per pose; empty if the robot has no battery size
float64 margin_j    # what energy_margin adds to energy_j
