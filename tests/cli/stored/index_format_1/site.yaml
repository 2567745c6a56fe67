# site.pcpd is an index in format 1 for this scenario, with payloads of 0, 20 and 40 kg. It stands for
# the files that users keep: never build it again, and change none of the files here.
task: pickup
algorithm: pcpd
index: site.pcpd
map: {elevation: heights.asc, friction: friction.asc, occupancy: walls.map}
robot:
  mass_kg: 80
  max_payload_kg: 40
  max_power_w: 800
  idle_power_w: 20
  rolling_friction: 0.4
  static_friction: 1.0
  max_descent_deg: 25
  radius_m: 0.3
start: [0.5, 0.5]
goal: [5.5, 0.5]
payload_kg: 20
collect:
  - {mass_kg: 20, at: [[0.5, 3.5], [4.5, 2.5]]}
