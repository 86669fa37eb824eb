// The metric H = LLᵀ: the Hessian of the Lagrangian, with its pivots floored in each variable's own unit.

// A Cholesky pivot below this share of its diagonal entry is rounding.
const LEAST_PIVOT = 1e-5;
// A direction without curvature first steps about span / damping. A quadratic model can be trusted far.
const FIRST_DAMPING = select(0.1, 1e-3, QUADRATIC);
// A start with multipliers is an earlier optimum. Floors would hide its curvature, and cost steps to lower.
const NEAR_DAMPING = 1e-4;
const LEAST_DAMPING = 1e-6;
// The share of its floor that a real pivot must reach. Where the objective alone bends, Newton's direction is better.
const TRUST = select(select(1e-3, 1.0, HAS_BALLS || HAS_EDGES), 0.0, ALL_QUADRATIC);

// A span is about the move along one axis that doubles some row's terms.
fn begin_metric(is_near: bool) {
  var stiffness: array<f32, N>;
  for (var i = 0; i < M; i++) {
    let size = state.size[i];
    state.joint[i] = 0.0;
    state.joint[original(i)] += select(0.0, 1.0 / max(size, 1e-18), bool((size > 0.0) & (size < NO_LIMIT)));
  }
  for (var i = 0; i < M; i++) {
    if (original(i) == i) {
      for (var j = 0; j < N; j++) {
        stiffness[j] += abs(state.joint[i] * jacobian(i, j));
      }
    }
  }
  var rise = 0.0;
  for (var j = 0; j < N; j++) {
    let slope = abs(state.gradient[j]);
    let known = max(abs(state.x[j]), select(0.0, 1.0 / max(stiffness[j], 1e-18), stiffness[j] > 0.0));
    let guess = select(1.0, state.size[M] / max(slope, 1e-18), bool((state.size[M] > 0.0) & (slope > 0.0)));
    state.span[j] = select(guess, known, known > 0.0);
    state.damping[j] = select(FIRST_DAMPING, NEAR_DAMPING, is_near);
    rise = max(rise, slope * state.span[j]);
  }
  state.rise = select(1.0, rise, rise > 0.0);
}

// Factors the Hessian, and empties the face: its directions become the columns of L⁻ᵀ.
fn update_metric() {
  var rise = 0.0;
  for (var j = 0; j < N; j++) {
    let curvature = abs(state.hessian[packed(j, j)]);
    let slope = abs(state.gradient[j]);
    state.span[j] = max(state.span[j], abs(state.x[j]));
    let travel = select(state.span[j], slope / max(curvature, 1e-30), curvature * state.span[j] > slope);
    rise = max(rise, max(slope * travel, 1e-4 * curvature * state.x[j] * state.x[j]));
  }
  state.rise = select(state.rise, rise, rise > 0.0);

  // Cholesky's method. L borrows the place of the old face's inverse_gram, and its diagonal holds reciprocals.
  var definite = true;
  for (var j = 0; j < N; j++) {
    let own = state.hessian[packed(j, j)];
    var pivot = own;
    for (var k = 0; k < j; k++) {
      var entry = state.hessian[packed(j, k)];
      for (var l = 0; l < k; l++) {
        entry -= state.inverse_gram[packed(j, l)] * state.inverse_gram[packed(k, l)];
      }
      entry *= state.inverse_gram[packed(k, k)];
      state.inverse_gram[packed(j, k)] = entry;
      pivot -= entry * entry;
    }
    let is_real = (pivot > LEAST_PIVOT * own) & (own > 0.0);
    let damping = select(state.damping[j], max(TRUST * state.damping[j], LEAST_DAMPING), is_real);
    let least = max(max(LEAST_PIVOT * own, 1e-30), damping * (state.rise / state.span[j]) / state.span[j]);
    let kept = max(abs(pivot), least);
    definite &= is_real;
    state.added[j] = kept - pivot;
    state.diagonal[j] = max(own + (kept - pivot), kept);
    state.inverse_gram[packed(j, j)] = inverseSqrt(kept);
  }
  state.definite = i32(definite);

  // Column k of L⁻ᵀ is (eₖ − Σ Lₖₗ · column l) / Lₖₖ.
  for (var k = 0; k < N; k++) {
    for (var j = 0; j < k; j++) {
      var sum = 0.0;
      for (var l = j; l < k; l++) {
        sum -= state.inverse_gram[packed(k, l)] * state.basis[l][j];
      }
      let entry = sum * state.inverse_gram[packed(k, k)];
      state.basis[k][j] = entry;
      state.inverse_diagonal[j] += entry * entry;
    }
    state.basis[k][k] = state.inverse_gram[packed(k, k)];
    state.inverse_diagonal[k] = state.basis[k][k] * state.basis[k][k];
    var fall = 0.0;
    for (var j = 0; j < k + 1; j++) {
      fall += state.basis[k][j] * state.gradient[j];
    }
    for (var j = k + 1; j < N; j++) {
      state.basis[k][j] = 0.0;
    }
    state.basis[k][N] = fall;
  }
  measure_rows();
  reset_face();
}

fn measure_rows() {
  for (var i = 0; i < M; i++) {
    if (original(i) == i) {
      var sum = 0.0;
      for (var j = 0; j < N; j++) {
        sum += state.inverse_diagonal[j] * jacobian(i, j) * jacobian(i, j);
      }
      state.inverse_length[i] = select(1.0, inverseSqrt(max(sum, 1e-36)), sum > 0.0);
    }
    state.inverse_length[i] = state.inverse_length[original(i)];
  }
}
