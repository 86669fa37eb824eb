// What every shader of the swarm begins with, after the constants of world.ts.

struct Robot {
  position: vec2f,
  wanted: vec2f,
  // Each point lags behind the one before it.
  tail: array<vec2f, 3>,
  // How far the filter has lately changed the wanted velocity.
  effort: f32,
  // 1 if it touched an obstacle during the last step.
  touching: f32,
}

// The center is that at the start of the step, and the velocity holds to its end.
struct Obstacle {
  center: vec2f,
  velocity: vec2f,
  @size(16) radius: f32,
}

// The same number in [0, 1) for the same arguments, by the PCG hash.
fn random(robot: u32, which: u32) -> f32 {
  let state = (robot * 4u + which) * 747796405u + 2891336453u;
  let word = ((state >> ((state >> 28u) + 4u)) ^ state) * 277803737u;
  return f32(((word >> 22u) ^ word) >> 8u) / 16777216.0;
}
