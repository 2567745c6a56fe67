uint8 GOAL=0
uint8 CHARGER=1

uint8 kind
uint32 index           # into the goal's `goals`, or its `chargers` and then `charger_poses`
uint32 path_index      # the pose at which the stop is reached
float64 soc            # on arrival; NaN if the robot has no battery size
float64 charge_time_s  # spent here
float64 arrival_s      # from the start
float64 departure_s    # after any waiting, service and charging
