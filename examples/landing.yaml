name: landing
description: The least fuel that sets a lander down on Mars, in steps of a second. Thrust is per unit of mass.
parameters:
  first_position: [3]
  first_velocity: [3]
constants:
  gravity: [0, 0, 3.7]
variables:
  position: { shape: [31, 3] }
  velocity: { shape: [31, 3] }
  thrust: { shape: [30, 3] }
minimize: sum(sqrt(sum(thrust^2, 1)))
constraints:
  from_position: position[0] == first_position
  from_velocity: velocity[0] == first_velocity
  on_pad: position[-1] == 0
  at_rest: velocity[-1] == 0
  motion: position[1:] == position[:-1] + velocity[:-1] + 0.5 * (thrust - gravity)
  acceleration: velocity[1:] == velocity[:-1] + thrust - gravity
  engine: sqrt(sum(thrust^2, 1)) <= 8
  tilt: sqrt(sum(thrust[:, :2]^2, 1)) <= 0.7 * thrust[:, 2]
  glide: sqrt(sum(position[:-1, :2]^2, 1)) <= 1.5 * position[:-1, 2]
