string name
string state           # driving, waiting, yielding, charging, silent, staying or arrived
uint32 moves_done      # of the current plan
uint32 moves_released
uint32 moves_total
float64 soc            # measured; NaN if unknown
