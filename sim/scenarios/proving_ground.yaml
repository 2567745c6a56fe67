# Where the profile is fitted: rolling ground that no other mission drives on.
task: tour
map: {elevation: proving_ground.asc}
robot: husky_a300
start: [33, 25, 0]
