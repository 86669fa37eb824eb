// Draws robots and obstacles. Both come as vertex attributes, since compatibility mode may have no storage there.

struct Look {
  calm: vec4f,
  steered: vec4f,
  hit: vec4f,
  disc: vec4f,
  rim: vec4f,
  // The size of a pixel, and of a robot as drawn, in lengths of the field.
  pixel: f32,
  robotRadius: f32,
  robotOpacity: f32,
  discOpacity: f32,
  // 1 where the robots go down a narrow screen.
  isUpright: f32,
  // On a dark ground, the share of a robot's light that adds to what is under it.
  glow: f32,
}

@group(0) @binding(0) var<uniform> look: Look;

fn onScreen(point: vec2f) -> vec4f {
  let share = point / vec2f(WIDTH, HEIGHT);
  return vec4f((select(share, share.yx, look.isUpright > 0.0) - 0.5) * vec2f(2.0, -2.0), 0.0, 1.0);
}

// The share of a pixel that a shape covers, from its distance outside the shape's edge.
fn coverage(outside: f32) -> f32 {
  return saturate(0.5 - outside / look.pixel);
}

struct Comet {
  @builtin(position) place: vec4f,
  @location(0) color: vec3f,
  // From the robot's center: backward along its tail, and across it.
  @location(1) offset: vec2f,
  // From 0 at the robot to 1 at the end of its tail.
  @location(2) age: f32,
}

// A strip of five pairs of vertices: before the robot, at it, and at each point of its tail.
@vertex
fn comet(
  @builtin(vertex_index) vertex: u32,
  @location(0) position: vec2f,
  @location(1) tail0: vec2f,
  @location(2) tail1: vec2f,
  @location(3) tail2: vec2f,
  @location(4) effort: f32,
  @location(5) touching: f32,
) -> Comet {
  let pair = vertex / 2u;
  let point = select(select(position, tail0, pair == 2u), select(tail1, tail2, pair == 4u), pair > 2u);
  let back = select(tail0 - position, select(tail1 - position, tail2 - tail0, pair > 2u), pair > 1u);
  let backward = normalize(back + vec2f(1e-6, 0.0));
  let reach = look.robotRadius + look.pixel;
  let ahead = select(0.0, reach, pair == 0u);
  let across = reach * select(-1.0, 1.0, vertex % 2u == 0u);
  let color = mix(look.calm.rgb, look.steered.rgb, smoothstep(0.1, 0.6, effort));
  return Comet(
    onScreen(point - ahead * backward + across * vec2f(-backward.y, backward.x)),
    mix(color, look.hit.rgb, touching),
    vec2f(distance(point, position) - ahead, across),
    max(f32(pair) - 1.0, 0.0) / 3.0,
  );
}

@fragment
fn cometColor(comet: Comet) -> @location(0) vec4f {
  let head = coverage(length(comet.offset) - look.robotRadius);
  let width = look.robotRadius * mix(0.75, 0.3, comet.age);
  let tail = 0.55 * (1.0 - comet.age) * coverage(abs(comet.offset.y) - width) * step(0.0, comet.offset.x);
  return vec4f(comet.color, 1.0 - look.glow) * look.robotOpacity * max(head, tail);
}

struct Disc {
  @builtin(position) place: vec4f,
  @location(0) offset: vec2f,
  @location(1) radius: f32,
}

@vertex
fn disc(@builtin(vertex_index) vertex: u32, @location(0) center: vec2f, @location(1) radius: f32) -> Disc {
  let offset = (radius + look.pixel) * (2.0 * vec2f(f32(vertex % 2u), f32(vertex / 2u)) - 1.0);
  return Disc(onScreen(center + offset), offset, radius);
}

@fragment
fn discColor(disc: Disc) -> @location(0) vec4f {
  let fromCenter = length(disc.offset);
  let outside = fromCenter - disc.radius;
  let rim = 1.0 - coverage(outside + max(0.022, look.pixel));
  // Nine dots in the middle say that it can be dragged.
  let grip = coverage(distance(disc.offset, 0.11 * clamp(round(disc.offset / 0.11), vec2f(-1.0), vec2f(1.0))) - 0.02);
  let shade = 0.2 * smoothstep(0.4, 1.2, fromCenter / disc.radius);
  let fill = vec4f(mix(look.disc.rgb, look.rim.rgb, shade), 1.0) * look.discOpacity;
  return mix(fill, look.rim, max(rim, 0.8 * grip)) * coverage(outside);
}
