// What a kernel that PROVES asks of a point besides the test of settling: the judge's rule, as far as float32 can
// follow it. Where it cannot, the point is not settled.

struct Findings {
  // Every row holds, whatever was rounded.
  is_clear: bool,
  // Along some direction only the metric's floor resists a move.
  is_flat: bool,
  // The slopes speak for the point, whatever the metric is.
  is_balanced: bool,
  // What rounding may hide of the gap, and of the gain.
  gap: f32,
  gain: f32,
}

// A row of the face resists a step by its multiplier.
fn resistance_of(gram: f32, y: f32, row: i32, goal: f32) -> f32 {
  return select(max(gram + y * y / max(goal, 1e-20), 1e-20), 1.0, is_free(row));
}

// `residual` is the Lagrangian's gradient without the bounds, and `row_terms` is Σ |y| · size.
fn examine(residual: array<f32, N>, residual_size: array<f32, N>, row_terms: f32, goal: f32) -> Findings {
  // Rounding seldom reaches a quarter of its bound.
  var found = Findings(state.size[M] < NO_LIMIT, false, true, 0.25 * EPS * row_terms, 0.0);
  for (var i = 0; i < BOUNDS; i++) {
    found.is_clear &= abs(state.value[i]) <= (EPS + 0.125 * settings.tolerance) * state.size[i];
  }
  for (var i = BOUNDS; i < LINEAR; i++) {
    found.is_clear &= state.value[i] <= 0.0;
    found.gap += select(0.0, 0.5 * EPS * state.size[i] * abs(residual[bound_variable(i)]), state.value[i] == 0.0);
  }
  for (var i = LINEAR; i < M; i++) {
    found.is_clear &= state.value[i] <= -EPS * state.size[i];
  }

  var give: array<f32, N>;
  for (var k = 0; k < N; k++) {
    give[k] = 1.0 / resistance_of(state.inverse_gram[packed(k, k)], state.slot_y[k], state.row[k], goal);
  }
  for (var j = 0; j < N; j++) {
    // The diagonal of the inverse of the judge's matrix.
    var freedom = 0.0;
    for (var k = 0; k < N; k++) {
      freedom += state.basis[k][j] * state.basis[k][j] * give[k];
    }
    let slope = abs(residual[j]);
    let noise = EPS * residual_size[j];
    let is_boxed = (slope + noise) * min(state.upper[j] - state.lower[j], NO_LIMIT) <= goal * (0.125 / f32(N));
    let is_held = state.x[j] == select(state.upper[j], state.lower[j], residual[j] > 0.0);
    // Real pivots are at least LEAST_PIVOT of the diagonal, whatever was added to them.
    let left = noise + select(slope, 0.0, is_held);
    let least = LEAST_PIVOT * state.hessian[packed(j, j)];
    let is_bent = (state.definite == 1) & (left * left <= 0.1 / f32(N) * least * goal);
    let is_flat = !is_boxed & !is_bent & (state.added[j] * freedom > 0.1 / f32(N));
    found.is_flat |= is_flat;
    state.damping[j] = max(state.damping[j] * select(1.0, 0.01, is_flat), LEAST_DAMPING);
    found.gain += select(freedom * noise * noise, 0.0, is_boxed);
    found.is_balanced &= is_held | (slope <= settings.tolerance * residual_size[j]) | (slope * abs(state.x[j]) <= goal);
    found.is_clear &= abs(state.x[j]) < NO_LIMIT;
  }
  return found;
}
