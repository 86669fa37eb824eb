// How an instance begins and ends. The host names the places in a start and in an answer, such as ANSWER_X.

// At the start, a curved row lends the metric the curvature that it has if it makes up this share of the slope.
const LENT = select(0.4, 1.0, LINEAR_OBJECTIVE);

// The nearest point of an interval; or one well inside it, where its end may be the edge of a domain.
fn enter_box(x: f32, lower: f32, upper: f32, avoids_ends: bool) -> f32 {
  let half = select(0.0, 0.5 * (upper - lower), avoids_ends);
  let above = lower + min(max(abs(lower), 1.0), half);
  let below = upper - min(max(abs(upper), 1.0), half);
  return select(select(x, below, x >= upper), above, x <= lower);
}

// The starts lie after the answers.
fn start_place(owner: u32) -> u32 {
  return settings.count * ANSWER_VECTORS + owner * START_VECTORS;
}

fn start_vector(owner: u32, v: u32) -> vec4f {
  return answers[start_place(owner) + v];
}

fn place_start() {
  var start: array<f32, 4 * START_VECTORS>;
  if (settings.warm == 1u) {
    for (var v = 0; v < START_VECTORS; v++) {
      let vector = start_vector(instance, u32(v));
      for (var k = 0; k < 4; k++) {
        start[4 * v + k] = vector[k];
      }
    }
  }
  for (var j = 0; j < N; j++) {
    state.point[j] = enter_box(start[j], state.lower[j], state.upper[j], near_edge(j));
  }
  for (var i = CURVED; i < M; i++) {
    state.y[i] = max(start[START_Y + i - CURVED], 0.0);
  }
  for (var w = 0; w < WORDS; w++) {
    state.held[w] = u32(start[START_HELD + 2 * w]) | (u32(start[START_HELD + 2 * w + 1]) << 16u);
  }
  if (HAS_POOLS) {
    for (var i = LINEAR; i < M; i++) {
      state.member[i] = i32(start[START_MEMBERS + i - LINEAR]) - 1;
    }
  }
  state.stage = BEGIN;
}

fn begin_descent() {
  move_to_point();
  state.margin_share = MARGIN;
  var inside = true;
  var in_domain = true;
  var has_multipliers = false;
  for (var w = 0; w < WORDS; w++) {
    has_multipliers |= state.held[w] != 0u;
  }
  for (var i = 0; i < M; i++) {
    let value = state.value[i];
    inside &= select(value <= 0.0, abs(value) <= 8.0 * EPS * state.size[i], i < BOUNDS);
    in_domain &= !is_edge(i) | (value < 0.0);
    // The face of a warm start is tried first.
    state.held[word(i)] |= select(0u, bit(i), bool((settings.warm == 1u) & (value == 0.0)));
  }
  begin_metric(has_multipliers);
  for (var i = CURVED; i < M; i++) {
    let lent = LENT * state.rise / max(state.size[i], 1e-18);
    state.y[i] = select(lent, state.y[i], bool(has_multipliers | (state.size[i] == 0.0)));
  }
  state.inside = i32(inside & in_domain);
  state.stage = select(DONE, LINEARIZE, in_domain);
}

fn store_answer() {
  var answer: array<f32, 4 * ANSWER_VECTORS>;
  for (var j = 0; j < N; j++) {
    answer[ANSWER_X + j] = state.x[j];
  }
  for (var i = 0; i < BOUNDS; i++) {
    answer[ANSWER_Y + i] = state.y[i];
  }
  for (var i = LINEAR; i < M; i++) {
    answer[ANSWER_Y + BOUNDS + i - LINEAR] = max(state.y[i], 0.0);
  }
  if (HAS_POOLS) {
    for (var i = LINEAR; i < M; i++) {
      answer[ANSWER_MEMBERS + i - LINEAR] = f32(state.member[i]);
    }
  }
  let flags = IS_DONE * i32(state.stage == DONE) + IS_INSIDE * state.inside + IS_SETTLED * state.settled;
  answer[ANSWER_OUTCOME] = f32(flags + PER_STEP * i32(state.steps));
  for (var v = 0; v < ANSWER_VECTORS; v++) {
    let vector = vec4f(answer[4 * v], answer[4 * v + 1], answer[4 * v + 2], answer[4 * v + 3]);
    answers[instance * ANSWER_VECTORS + u32(v)] = vector;
  }
  // No host evaluates the objective, so it takes the place of the start.
  if (PROVES) {
    answers[start_place(instance)] = vec4f(state.at_value[M], state.size[M], 0.0, 0.0);
  }
}
