# Where the profile is fitted: a bank about as steep as the missions' hills, and a level yard beyond it.
task: tour
map: {elevation: proving_ground.asc}
robot: husky_a300
start: [4, 20, 0]
