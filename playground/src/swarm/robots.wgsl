// Places the robots, and moves them through one step.

struct Step {
  seconds: f32,
  // Of the wave that the lanes follow.
  phase: f32,
  filtered: f32,
}

struct Counters {
  collisionsFiltered: atomic<u32>,
  collisionsUnfiltered: atomic<u32>,
  notOptimal: atomic<u32>,
  touching: atomic<u32>,
}

@group(0) @binding(0) var<storage, read_write> robots: array<Robot>;
@group(0) @binding(1) var<uniform> obstacles: array<Obstacle, u32(OBSTACLES)>;
@group(0) @binding(2) var<uniform> now: Step;
@group(0) @binding(3) var<storage> answers: array<vec2f>;
@group(0) @binding(4) var<storage> statuses: array<u32>;
@group(0) @binding(5) var<storage, read_write> counters: Counters;

const OPTIMAL = 0u;
// No obstacle reaches beyond the ends of the field.
const ENTRANCE = -0.3;
const EXIT = WIDTH + 1.0;
// Longer than any radius, or a robot could come to rest in front of an obstacle.
const LOOKAHEAD = 2.2;
const TAIL_SECONDS = 0.13;
const EFFORT_SECONDS = 0.25;

fn lane(index: u32, x: f32) -> f32 {
  let home = mix(-0.5, HEIGHT + 0.5, random(index, 0u));
  return home + 0.3 * sin(0.55 * x + 0.4 * home - now.phase);
}

// A robot heads for a point ahead in its lane, and knows nothing of obstacles.
fn wantedAt(index: u32, position: vec2f) -> vec2f {
  let heading = vec2f(LOOKAHEAD, lane(index, position.x + LOOKAHEAD) - position.y);
  return CRUISE_SPEED * mix(0.8, 1.2, random(index, 1u)) * normalize(heading);
}

fn placed(index: u32, x: f32) -> Robot {
  let position = vec2f(x, lane(index, x));
  let wanted = wantedAt(index, position);
  let lag = TAIL_SECONDS * wanted;
  return Robot(position, wanted, array(position - lag, position - 2.0 * lag, position - 3.0 * lag), 0.0, 0.0);
}

struct Nearest {
  away: vec2f,
  clearance: f32,
}

fn nearestTo(position: vec2f) -> Nearest {
  var nearest = Nearest(vec2f(), 1e9);
  for (var k = 0u; k < u32(OBSTACLES); k++) {
    let away = position - obstacles[k].center;
    let clearance = length(away) - obstacles[k].radius - ROBOT_RADIUS - MARGIN;
    if (clearance < nearest.clearance) {
      nearest = Nearest(away / max(length(away), 1e-9), clearance);
    }
  }
  return nearest;
}

// The velocity that proves the filter feasible. It stands in for an answer that is not optimal.
fn retreat(position: vec2f) -> vec2f {
  let nearest = nearestTo(position);
  return nearest.away * max(OBSTACLE_SPEED + ESCAPE_SPEED - STEEPEST_RATE * max(nearest.clearance, 0.0), 0.0);
}

// Geometry alone, with nothing of the filter: do the two discs overlap at any moment of the step?
fn touches(position: vec2f, velocity: vec2f) -> bool {
  for (var k = 0u; k < u32(OBSTACLES); k++) {
    let start = position - obstacles[k].center;
    let path = now.seconds * (velocity - obstacles[k].velocity);
    let closest = start + saturate(-dot(start, path) / max(dot(path, path), 1e-20)) * path;
    if (length(closest) < obstacles[k].radius + ROBOT_RADIUS) {
      return true;
    }
  }
  return false;
}

// A collision is counted once, when it begins.
fn countContact(wasTouching: bool) {
  atomicAdd(&counters.touching, 1u);
  if (wasTouching) {
    return;
  }
  if (now.filtered > 0.0) {
    atomicAdd(&counters.collisionsFiltered, 1u);
  } else {
    atomicAdd(&counters.collisionsUnfiltered, 1u);
  }
}

fn velocityOf(index: u32, robot: Robot) -> vec2f {
  if (now.filtered == 0.0) {
    return robot.wanted;
  }
  if (statuses[index] == OPTIMAL) {
    return answers[index];
  }
  atomicAdd(&counters.notOptimal, 1u);
  return retreat(robot.position);
}

@compute @workgroup_size(64)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&robots)) {
    return;
  }
  let x = mix(ENTRANCE, EXIT, random(id.x, 2u));
  // A robot whose place is taken starts a lap behind, before the entrance.
  let isTaken = nearestTo(placed(id.x, x).position).clearance < 0.0;
  robots[id.x] = placed(id.x, select(x, x - (EXIT - ENTRANCE), isTaken));
}

@compute @workgroup_size(64)
fn advance(@builtin(global_invocation_id) id: vec3u) {
  if (id.x >= arrayLength(&robots)) {
    return;
  }
  var robot = robots[id.x];
  let velocity = velocityOf(id.x, robot);
  let isTouching = touches(robot.position, velocity);
  if (isTouching) {
    countContact(robot.touching > 0.0);
  }
  robot.touching = f32(isTouching);
  robot.effort = mix(robot.effort, distance(velocity, robot.wanted), now.seconds / EFFORT_SECONDS);

  let follow = now.seconds / TAIL_SECONDS;
  robot.tail[2] = mix(robot.tail[2], robot.tail[1], follow);
  robot.tail[1] = mix(robot.tail[1], robot.tail[0], follow);
  robot.tail[0] = mix(robot.tail[0], robot.position, follow);
  robot.position += now.seconds * velocity;
  robot.wanted = wantedAt(id.x, robot.position);
  if (robot.position.x > EXIT) {
    robot = placed(id.x, ENTRANCE);
  }
  robots[id.x] = robot;
}
