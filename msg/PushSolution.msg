uint32 steps
uint32 pushes
bool proved                         # known to lie on the Pareto front
float64 energy_j
float64 duration_s
nav_msgs/Path path                  # each pose is stamped with the time it is reached
PushEvent[] events
geometry_msgs/Pose[] final_objects  # in the order of the goal's `objects`
Control[] controls                  # empty for a path from cell to cell
float64 margin_j                    # what energy_margin adds to energy_j
