"""Gazebo's server with the bases that drive its robots, in a process of its own.

It runs in whichever Python has Gazebo's bindings, so it imports nothing else but the standard
library. `gazebo_sim` starts it.
"""
