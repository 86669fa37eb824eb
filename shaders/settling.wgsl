// When to stop and ask the judge: once Newton's model leaves little to gain, or float32 can gain no more.
// This decides no status, unless the kernel PROVES. Asking too early costs only a finish on the CPU.

// The share of the tolerance that the estimate may use. The judge allows for more than Newton's model shows.
const AIM = 0.9;
const GAIN_WEIGHT = select(3.0, 2.5, QUADRATIC);
const MOST_STEPS = select(40u, 120u, HAS_POOLS);
// The share of its terms to which float32 can balance a slope near a cone's tip.
const TIP_BALANCE = 0.03;

fn test_settling() {
  var residual: array<f32, N>;
  var residual_size: array<f32, N>;
  for (var j = 0; j < N; j++) {
    residual[j] = state.gradient[j];
    residual_size[j] = state.gradient_size[j];
  }
  var gap = 0.0;
  var row_terms = 0.0;
  for (var i = 0; i < M; i++) {
    state.joint[i] = 0.0;
    if (i < BOUNDS || i >= LINEAR) {
      state.joint[original(i)] += select(-state.y[i], state.y[i], original(i) == i);
      gap += abs(state.y[i] * state.value[i]);
      row_terms += abs(state.y[i]) * state.size[i];
    }
  }
  for (var i = 0; i < M; i++) {
    if (original(i) == i) {
      for (var j = 0; j < N; j++) {
        residual[j] += state.joint[i] * jacobian(i, j);
        residual_size[j] += abs(state.joint[i] * jacobian(i, j));
      }
    }
  }

  let goal = settings.tolerance * abs(state.value[M]);
  let allowed = max(goal, settings.tolerance * ALLOWANCE);
  var found = Findings(true, false, true, 0.0, 0.0);
  if (PROVES) {
    found = examine(residual, residual_size, row_terms, allowed);
    gap += found.gap;
  }
  // Squared lengths in the metric, to which rounding is relative.
  var terms = 0.0;
  var flat = found.is_flat;
  // An objective that is right to the tolerance leaves x and y right only to its root, unless the slopes balance too.
  var is_polished = true;
  var is_roughly_polished = true;
  // Twice what a Newton step would gain.
  var gain = 0.0;
  for (var j = 0; j < N; j++) {
    let room = select(state.upper[j] - state.x[j], state.x[j] - state.lower[j], residual[j] > 0.0);
    let cost = abs(residual[j]) * min(room, NO_LIMIT);
    let held_by_bound = cost <= goal * (0.125 / f32(N));
    gap += select(0.0, cost, held_by_bound);
    residual[j] = select(residual[j], 0.0, held_by_bound);
    is_polished &= abs(residual[j]) <= settings.tolerance * residual_size[j];
    is_roughly_polished &= abs(residual[j]) <= TIP_BALANCE * residual_size[j];
    terms += state.diagonal[j] * state.x[j] * state.x[j];
    terms += residual_size[j] * (residual_size[j] / state.diagonal[j]);
    // Curvature near a domain's edge lasts no further than the edge is away.
    let share_of_range = residual[j] / max(state.diagonal[j] * abs(state.x[j]), 1e-18);
    gain += select(0.0, min(share_of_range * share_of_range, 1.0) * goal, near_edge(j));

    // The diagonal of the inverse Hessian on the face.
    var freedom = 0.0;
    for (var k = 0; k < N; k++) {
      freedom += select(0.0, state.basis[k][j] * state.basis[k][j], is_free(state.row[k]));
    }
    // Where the metric's floor, not the problem, held the step back, the model says nothing of what is left.
    let flatness = select(0.0, state.added[j] * freedom, residual[j] != 0.0);
    flat |= !PROVES & (flatness > 0.1 / f32(N));
    let releases = (state.trusted == 1) & (flatness > 1e-3 / f32(N));
    state.damping[j] = max(state.damping[j] * select(1.0, 0.01, releases), LEAST_DAMPING);
  }

  for (var k = 0; k < N; k++) {
    var slope = 0.0;
    for (var j = 0; j < N; j++) {
      slope += state.basis[k][j] * residual[j];
    }
    gain += slope * slope / resistance_of(state.inverse_gram[packed(k, k)], state.slot_y[k], state.row[k], goal);
  }

  // Only the share s of the metric's curvature is left where a row that lent it has no multiplier.
  gain /= select(1.0, clamp(state.s, 1e-6, 1.0), LINEAR_OBJECTIVE);

  // At a cone's tip, a gain within the tolerance's square must vouch for x instead.
  for (var i = CURVED; i < M; i++) {
    if (cone_edge(i) < i) {
      let at_tip = has(state.held[word(cone_edge(i))], cone_edge(i));
      is_polished |= at_tip & is_roughly_polished & (gain <= settings.tolerance * goal);
    }
  }
  let is_rounding = gain <= 16.0 * EPS * EPS * terms;
  let closed = (is_polished | is_rounding) & (gap + GAIN_WEIGHT * sqrt(gain) * sqrt(goal) <= AIM * goal);
  let is_stationary = is_rounding | (is_polished & (GAIN_WEIGHT * GAIN_WEIGHT * gain <= 0.1 * goal));
  let at_margins = (gap <= 2.0 * state.margin_share * row_terms + 0.125 * goal + found.gap);
  let exhausted = is_stationary & at_margins & ((state.margin_share == LEAST_MARGIN) | (row_terms == 0.0));
  state.margin_share = select(state.margin_share, LEAST_MARGIN, is_stationary);
  let seems_settled = (state.inside == 1) & found.is_clear & (closed | exhausted);
  // The metric has the curvature of the last step's multipliers, which may be gone. A second test has that of these.
  let is_sure = !flat & (!HAS_BALLS | found.is_balanced | (state.settled_tests > 0));
  let is_near = gap + GAIN_WEIGHT * sqrt(gain + found.gain) * sqrt(allowed) <= allowed;
  state.settled = i32(seems_settled & select(bool(closed | !flat), bool(is_sure & is_near), PROVES));
  state.settled_tests += i32(seems_settled);
  go_on((seems_settled & is_sure) | (state.settled_tests > 2), flat);
  // While there is much to gain, a row off the face goes on lending, or else the next step would run far through it.
  let lent = select(0.0, min(LENT * state.rise, 2.0 * gain), bool((state.stage != DONE) & (state.steps < 6u)));
  for (var i = CURVED; i < M; i++) {
    state.y[i] = max(state.y[i], select(0.0, lent / max(state.size[i], 1e-18), state.size[i] > 0.0));
  }
}

fn go_on(is_done: bool, is_flat: bool) {
  let stops = is_done | (state.steps >= min(settings.max_steps, MOST_STEPS));
  state.stage = select(select(LINEARIZE, REFINE, bool(QUADRATIC & !is_flat)), DONE, stops);
}
