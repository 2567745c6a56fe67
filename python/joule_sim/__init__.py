"""Missions that drive the plans in a physics simulator. See docs/reference/simulator.md."""
