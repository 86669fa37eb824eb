// The stopping rule. A feasible point is optimal when
// 1. each entry of ∇f + Σ y∇g is within the tolerance of its own terms, or pushes its variable against a bound; and
// 2. the duality gap, with what a Newton step could still gain, is within the tolerance of the objective's size.
// The host forms both again in float64, and takes only the yardsticks from here.

// This test is stricter than the host's by this factor, which leaves room for float32's error.
const STRICTER = 0.7;
// Curvature that is not constant can fade, and then more is left to gain than Newton's model says: this, squared.
const CAUTION = select(7.0, 1.0, QUADRATIC_OBJECTIVE);
// Margins and rounding keep x about this far from where its rows bind, and a residual gains along that way too.
const DISPLACEMENT = 16.0 * EPS;
const MOST_STEPS = 40u;

// A residual also says that the face's multipliers are off. That counts against the slack that the balls left, and in
// full where it turns a multiplier negative.
fn multipliers_doubt(residual: array<f32, N>) -> f32 {
  var doubt = 0.0;
  if (!QUADRATIC) {
    for (var k = 0; k < N; k++) {
      var error = 0.0;
      for (var j = 0; j < N; j++) {
        error += state.basis[k][j] * residual[j];
      }
      let slack = abs(state.slot_curvature[k]) * state.r + (1.0 - state.fraction) * abs(state.slot_level[k]);
      let negative = select(0.0, max(error - state.slot_y[k], 0.0), state.row[k] >= BOUNDS);
      let gain = abs(error) * slack + negative * negative / max(state.inverse_gram[packed(k, k)], 1e-20);
      doubt += select(gain, 0.0, is_free(state.row[k]));
    }
  }
  return doubt;
}

fn test_optimality() {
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

  // Squared lengths in the metric, to which rounding is relative.
  var point_terms = 0.0;
  var unit_terms = 0.0;
  var slope_terms = 0.0;
  var forgone = 0.0;
  for (var j = 0; j < N; j++) {
    point_terms += state.stiffness[j] * state.x[j] * state.x[j];
    unit_terms += state.stiffness[j] * min(state.x[j] * state.x[j], 1.0);
    slope_terms += residual_size[j] * (residual_size[j] / state.diagonal[j]);
    forgone += state.gradient[j] * (state.gradient[j] * state.inverse_diagonal[j]);
  }
  let rounding = 4.0 * EPS * sqrt(point_terms + slope_terms);

  var worst = 0.0;
  var spread = 0.0;
  var rounding_spread = 0.0;
  var flat = false;
  for (var j = 0; j < N; j++) {
    // The diagonal of the inverse Hessian on the face.
    var freedom = 0.0;
    for (var k = 0; k < N; k++) {
      freedom += select(0.0, state.basis[k][j] * state.basis[k][j], is_free(state.row[k]));
    }
    // Curvature near a domain's edge lasts no distance, so it must not excuse a slope.
    let lasting = min(state.stiffness[j], state.rise / state.span[j] / state.span[j]);
    let stiffness = select(state.stiffness[j], lasting, near_edge(j));
    let noise = rounding * sqrt(stiffness) + 2.0 * EPS * state.stiffness[j] * abs(state.x[j]);
    let allowed = settings.tolerance * residual_size[j] + noise;
    let slope = abs(residual[j]);
    let room = select(state.upper[j] - state.x[j], state.x[j] - state.lower[j], residual[j] > 0.0);
    let held_by_bound = (room == 0.0) | (slope > STRICTER * allowed);
    gap += select(slope * DISPLACEMENT * abs(state.x[j]), select(slope * room, LARGE, room > NO_LIMIT), held_by_bound);
    worst = max(worst, select(slope / max(allowed, 1e-30), 0.0, held_by_bound));
    residual[j] = select(residual[j], 0.0, held_by_bound);
    spread += allowed * sqrt(freedom);
    rounding_spread += noise * sqrt(freedom);
    state.allowed[j] = allowed;

    // Where the metric's floor, not the problem, held the step back, float32 cannot tell how much is left to gain.
    let flatness = select(0.0, state.added[j] * freedom, residual_size[j] > 0.0);
    flat |= flatness > 0.1 / f32(N);
    let releases = (state.trusted == 1) & (flatness > 1e-3 / f32(N));
    state.damping[j] = max(state.damping[j] * select(1.0, 0.01, releases), LEAST_DAMPING);
  }
  spread *= CAUTION;
  gap += (worst * spread) * (worst * spread);

  // An objective that passes near zero by cancellation may keep the gap that the margins leave, if that is small
  // beside what the rows cost it. One that is zero is met to rounding, if that is small by any measure.
  let objective = abs(state.value[M]);
  let gap_rounding = 2.5 * MARGIN * row_terms + rounding_spread * rounding_spread;
  let small = select(0.0, 1e-3 * min(unit_terms, 1.0), QUADRATIC_OBJECTIVE);
  let negligible = min(rounding_spread * rounding_spread, settings.tolerance * small);
  // Without curvature, what the rows cost says nothing of the objective's scale.
  let most = select(25.0, 1e3, state.definite == 1) * objective;
  let relative = 0.8 * settings.tolerance * objective;
  let excused = settings.tolerance * min(most, clamp(0.1 * forgone, small, 0.6));
  let allowed_gap = max(relative, min(relative + gap_rounding, excused));
  state.allowed_gap = select(allowed_gap, negligible, objective <= negligible);
  state.spread = spread;

  // The host allows a gap of 0.8 of the tolerance, and cannot see the doubt.
  let is_sure = state.doubt + multipliers_doubt(residual) <= 0.2 * settings.tolerance * objective;
  let closed = (state.inside == 1) & is_sure & (gap <= STRICTER * state.allowed_gap);
  let exhausted = (state.inside == 1) & is_sure & (gap <= gap_rounding) & (closed | (state.tries <= 1));
  state.optimal = i32(closed & !flat);
  state.flat_tests += i32(closed | exhausted);
  let stops = (state.optimal == 1) | (state.flat_tests > 2) | (state.steps >= min(settings.max_steps, MOST_STEPS));
  state.stage = select(select(LINEARIZE, REFINE, QUADRATIC & !flat), DONE, stops);
}
