name: landing
description: The least fuel that sets a lander down on Mars, in steps of a second. Thrust is per unit of mass.
sizes: { T: 30 }
parameters:
  first_position: [3]
  first_velocity: [3]
constants:
  gravity: [0, 0, 3.7]
variables:
  position: { shape: [T + 1, 3] }
  velocity: { shape: [T + 1, 3] }
  thrust: { shape: [T, 3] }
minimize: sum(norm(thrust, axis=1))
constraints:
  from_position: position[0] == first_position
  from_velocity: velocity[0] == first_velocity
  on_pad: position[-1] == 0
  at_rest: velocity[-1] == 0
  motion: diff(position) == velocity[:-1] + 0.5 * (thrust - gravity)
  acceleration: diff(velocity) == thrust - gravity
  engine: norm(thrust, axis=1) <= 8
  tilt: norm(thrust[:, :2], axis=1) <= 0.7 * thrust[:, 2]
  glide: norm(position[:-1, :2], axis=1) <= 1.5 * position[:-1, 2]
