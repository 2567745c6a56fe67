# The straight way leads through a pit and over a kerb. The mission generates the heights.
task: pickup
robot: husky_a300
start: [1.5, 3, 0]
goal: [13, 3.5]
