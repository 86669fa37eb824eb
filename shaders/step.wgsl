// Tries the projected point, and narrows the balls until the point is feasible and better.

// A trial point must be this far inside each row, relative to its margin.
const CLEARANCE = 1.0 / 3.0;
// After this many tries the step is only shortened.
const NARROWING_TRIES = 4;
const MOST_TRIES = 12;

// As a share of a row's size.
fn least_slack() -> f32 {
  return select(CLEARANCE * state.margin_share, EPS, PROVES);
}

fn place_trial() {
  let step_rounding = 4.0 * EPS * sqrt(2.0 * state.r) * state.fraction;
  for (var j = 0; j < N; j++) {
    let moved = state.x[j] + state.fraction * state.d[j];
    // What is left of a cancellation is zero: a row of such leftovers could never be met relative to its terms.
    let vanishes = !near_edge(j) & (abs(moved) < step_rounding * sqrt(state.inverse_diagonal[j]));
    state.point[j] = min(max(select(moved, 0.0, vanishes), state.lower[j]), state.upper[j]);
  }
  let whole = (state.fraction == 1.0) & (state.aim == 1.0);
  for (var i = BOUNDS; i < LINEAR; i++) {
    let limit = select(state.lower[bound_variable(i)], state.upper[bound_variable(i)], bound_sign(i) > 0);
    let binds = whole & !is_edge(i) & has(state.held[word(i)], i);
    state.point[bound_variable(i)] = select(state.point[bound_variable(i)], limit, binds);
  }
}

// The iterate becomes the point last evaluated.
fn move_to_point() {
  for (var j = 0; j < N; j++) {
    state.x[j] = state.point[j];
  }
  for (var i = 0; i < M + 1; i++) {
    state.at_value[i] = state.value[i];
  }
}

// A function that overflows counts as rising by ten times `reach`.
fn curvature_seen(bend: f32, reach: f32) -> f32 {
  return clamp(bend, 0.0, 10.0 * reach) / max(state.r, 1e-30);
}

// Sets each ball's curvature to what its function showed along the step: (g(x + d) − g − ∇g d) / r.
fn measure_curvatures(objective_slope: f32, outside: f32) {
  // The further the trial point lies outside, the more the step will turn, and meet other curvatures.
  let turn = min(outside * inverseSqrt(max(2.0 * state.r, 1e-30)), 1.0);
  let widening = 1.02 + 0.25 * sqrt(turn) + 0.2 * f32(state.tries * state.tries);
  var share = 1.0;
  for (var i = CURVED; i < M; i++) {
    var slope = 0.0;
    for (var j = 0; j < N; j++) {
      slope += state.d[j] * jacobian(i, j);
    }
    let bend = state.value[i] - state.at_value[i] - slope - EPS * state.size[i];
    let reach = abs(state.at_value[i]) + sqrt(2.0 * state.r) / state.inverse_length[i];
    let seen = select(0.0, curvature_seen(bend, reach), state.size[i] < NO_LIMIT);
    share -= seen * state.y[i];
    state.curvature[i] = widening * select(max(seen, state.curvature[i]), seen, state.value[i] < 0.0);
  }
  state.has_balls = i32(HAS_BALLS);
  // The metric holds the rows' curvature already, and the balls now add it again through c·y.
  let bend = state.value[M] - state.at_value[M] - objective_slope - EPS * state.size[M];
  var own = select(curvature_seen(bend, abs(objective_slope) + state.r), 0.0, LINEAR_OBJECTIVE);
  if (!QUADRATIC_OBJECTIVE) {
    // An objective that bent q times as much as foretold has mostly run into an exponential, whose argument rose by
    // about log q. Its least value then lies log(1 + rise) / rise of the way, and not 1 / q.
    let q = clamp(bend, 0.0, LARGE) / max(state.r * state.s, 1e-30 * bend + 1e-30);
    let rise = 1.0 + 0.6 * log2(max(q, 1.0));
    own = min(own, state.s * rise / log(1.0 + rise));
  }
  state.curvature[M] = max(max(share, own), select(2.0 * state.curvature[M], 1e-3, state.trusted == 1));
}

// `rounding_alone`: no curved row and no domain is the reason why the trial failed.
fn correct_for_rounding(rounding_alone: bool, linear_met: bool) {
  // The next solve cancels what this one missed the face's rows by. A bound is met exactly.
  for (var i = 0; i < CURVED; i++) {
    if (i < BOUNDS || i >= LINEAR) {
      let miss = state.level[i] + (state.value[i] - state.at_value[i]) - state.correction[i];
      state.correction[i] += select(0.0, miss, bool(rounding_alone & !linear_met & has(state.held[word(i)], i)));
    }
  }
  let clearance = least_slack();
  // Margins follow the terms at the trial point, and grow where rounding keeps spoiling a row. They must then outweigh
  // the step's own rounding, since at a degenerate point a row has no terms.
  let step_margin = select(0.0, STEP_MARGIN * sqrt(2.0 * state.r), rounding_alone);
  for (var i = LINEAR; i < M; i++) {
    let value = state.value[i];
    let margin = max(state.margin[i], select(0.0, margin_for(state.size[i]), rounding_alone));
    let wider = max(2.0 * margin, step_margin / state.inverse_length[i]);
    let spoiled = (state.tries > 0) & (value > -clearance * state.size[i]) & (value < 2.0 * wider);
    state.margin[i] = select(margin, wider, spoiled);
  }
}

fn judge_trial() {
  let step_rounding = 4.0 * EPS * sqrt(2.0 * state.r);
  let clearance = least_slack();
  let shortened = state.fraction < 1.0;
  var in_domain = abs(state.value[M]) < LARGE;
  var linear_met = true;
  var curved_met = true;
  // Sums of the distances, in the metric, to the rows that are violated.
  var before = 0.0;
  var after = 0.0;
  for (var i = 0; i < M; i++) {
    let value = state.value[i];
    let old = state.at_value[i];
    if (i < BOUNDS) {
      let room = 8.0 * EPS * state.size[i] + step_rounding / state.inverse_length[i];
      linear_met &= abs(value) <= room + select(0.0, abs(old), bool(shortened & (state.inside == 1)));
      before += abs(old) * state.inverse_length[i];
      after += abs(value) * state.inverse_length[i];
    }
    if (i >= LINEAR) {
      let met = value <= select(-clearance * state.size[i], max(min(old, 0.0), -clearance * state.size[i]), shortened);
      linear_met &= met | (i >= CURVED);
      curved_met &= met | (i < CURVED);
      before += max(old, 0.0) * state.inverse_length[i];
      after += max(value, 0.0) * state.inverse_length[i];
    }
    in_domain &= !is_edge(i) | (value < 0.0);
  }

  // Armijo's test. Restoring a margin or an equality has a price, which the multipliers give.
  var slope = 0.0;
  var price = 0.0;
  for (var k = 0; k < N; k++) {
    slope += state.gradient[k] * state.d[k];
    price += max(state.slot_y[k] * state.slot_level[k], 0.0) + abs(state.gradient[k] * state.x[k]) * EPS;
  }
  let change = state.value[M] - state.at_value[M];
  // At the origin the objective has no terms, but a step from there still has its own rounding.
  let noise = 4.0 * EPS * (state.size[M] + EPS * state.rise);
  let falls = change <= 0.05 * state.fraction * min(slope, 0.0) + 2.0 * price + noise;

  let feasible = in_domain & linear_met & curved_met;
  let shortening = state.tries >= NARROWING_TRIES;
  let settles = (state.tries >= 2) | (curved_met & (state.tries >= 1));
  let nearer = in_domain & settles & (after <= before * (1.0 - select(0.5, 0.1 * state.fraction, shortening)));
  let accepted = select(bool(feasible | nearer), bool(feasible & falls), state.inside == 1);
  if (state.stage != TRY) {
    return;
  }
  state.trusted &= i32((accepted | !feasible) & !shortening);
  if (accepted) {
    state.inside = i32(feasible);
    state.stage = TEST;
  } else if (shortening) {
    state.fraction *= 0.4;
    state.stage = select(POSE, DONE, state.tries >= MOST_TRIES);
  } else {
    let rounding_alone = in_domain & curved_met;
    correct_for_rounding(rounding_alone, linear_met);
    if (!QUADRATIC) {
      if (!rounding_alone | linear_met) {
        measure_curvatures(slope, after);
      }
    }
    state.stage = POSE;
  }
  state.tries++;
}

// The multipliers move as far toward the face's as the point does toward the projected one.
fn accept_trial() {
  for (var i = 0; i < M; i++) {
    state.y[i] *= 1.0 - state.fraction;
  }
  for (var k = 0; k < N; k++) {
    add_multiplier(state.row[k], state.fraction * state.slot_y[k] * state.scale[k]);
  }
  move_to_point();
  state.steps++;
}
