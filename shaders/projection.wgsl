// Antipin's step (3.1) in the metric H, with r = ½ dᵀHd:
//
//     minimize ∇f·d + c₀ r   subject to   level + ∇g d + c r ≤ 0
//
// It is solved by projected iterations on the dual (3.3): move y toward the maximum of Ψ on its face, stop where a
// multiplier reaches zero and drop it; at the maximum, add the most violated row.

// A row of length 1 depends on the face if the square of its part outside the face is below this.
const DEPENDENT = 1e-10;
// It is seeded if that square is above this.
const SEEDABLE = 1e-6;
// A ball acts as a mere cap on the step's length if that square is below this share of its curvature's pull.
const CAP = 1e-4;
// If the step is still too long when c₀ + c·y has grown from 1 to this, the balls do not meet.
const STIFFEST = 1e6;
const PIVOT_BUDGET = 100 + 40 * N;

struct Aim {
  // The way from y to the face's maximum; or, if there is none, a ray on which Ψ rises.
  way: array<f32, N>,
  bounded: bool,
}

// The closed form of Ψ's maximum on a face.
fn aim_at_face_maximum() -> Aim {
  var ug: array<f32, N>;
  var uc: array<f32, N>;
  for (var k = 0; k < N; k++) {
    for (var l = 0; l < N; l++) {
      ug[k] += state.inverse_gram[packed(k, l)] * state.slot_level[l];
      if (HAS_BALLS) {
        uc[k] += state.inverse_gram[packed(k, l)] * state.slot_curvature[l];
      }
    }
  }
  let c0 = state.curvature[M];
  var p = 0.0;
  var kappa = c0;
  var b = 1.0;
  var c = 0.0;
  var gamma = 0.0;
  for (var k = 0; k < N; k++) {
    let fall = state.basis[k][N];
    p += select(0.0, fall * fall, is_free(state.row[k]));
    gamma += state.slot_level[k] * ug[k];
    if (HAS_BALLS) {
      kappa -= state.slot_curvature[k] * fall;
      b -= state.slot_curvature[k] * ug[k];
      c += state.slot_curvature[k] * uc[k];
    }
  }

  var aim: Aim;
  aim.bounded = true;
  var s = c0;
  var r = 0.5 * (p / (s * s) + gamma);
  if (HAS_BALLS) {
    let discriminant = b * b - c * gamma;
    aim.bounded = (discriminant > 0.0) & (b > 0.0);
    s = max(sqrt(max(kappa * kappa + c * p, 0.0) / select(1.0, discriminant, aim.bounded)), 1e-4 * c0);
    r = select((b - kappa / s) / max(c, 1e-30), (p / (s * s) + gamma) / max(b + kappa / s, 1e-30), kappa > 0.0);
  }
  state.s = s;
  state.r = max(r, 0.0);
  for (var k = 0; k < N; k++) {
    var way = s * (ug[k] + state.r * uc[k]) - state.basis[k][N] - state.slot_y[k];
    if (HAS_BALLS) {
      way = select(ug[k] + b / max(c, 1e-30) * uc[k], way, aim.bounded);
    }
    aim.way[k] = select(way, 0.0, is_free(state.row[k]));
  }
  return aim;
}

struct Stop {
  slot: i32,
  length: f32,
}

// The slot whose multiplier first reaches zero along a way, within a limit. Moves within `noise` do not count.
fn first_to_vanish(way: array<f32, N>, limit: f32, noise: f32) -> Stop {
  var stop = Stop(NO_SLOT, limit);
  for (var k = 0; k < N; k++) {
    var falls = way[k] < -max(noise, 1e-20);
    if (0 < BOUNDS) {
      falls &= state.row[k] >= BOUNDS;
    }
    let length = state.slot_y[k] / select(1.0, -way[k], falls);
    let sooner = falls & (length < stop.length);
    stop.length = select(stop.length, length, sooner);
    stop.slot = select(stop.slot, k, sooner);
  }
  return Stop(stop.slot, max(stop.length, 0.0));
}

fn advance(way: array<f32, N>, length: f32) {
  for (var k = 0; k < N; k++) {
    state.slot_y[k] += length * way[k];
  }
}

// (3.4) in the face's directions: each row is met, and the free directions go downhill.
fn recover_step() {
  for (var j = 0; j < N; j++) {
    state.d[j] = 0.0;
  }
  let inverse_s = 1.0 / state.s;
  for (var k = 0; k < N; k++) {
    var level = state.slot_level[k];
    if (HAS_BALLS) {
      level += state.slot_curvature[k] * state.r;
    }
    let amount = select(level, state.basis[k][N] * inverse_s, is_free(state.row[k]));
    for (var j = 0; j < N; j++) {
      state.d[j] -= amount * state.basis[k][j];
    }
  }
}

// An equality goes before any other row.
fn find_most_violated() {
  let step_rounding = 2.0 * EPS * sqrt(2.0 * state.r);
  var best = step_rounding;
  var entering = NO_ROW;
  var equality = NO_ROW;
  var equality_value = 0.0;
  for (var i = 0; i < M; i++) {
    if (original(i) == i) {
      var sum = 0.0;
      for (var j = 0; j < N; j++) {
        sum += state.d[j] * jacobian(i, j);
      }
      state.joint[i] = sum;
    }
    let slope = select(-state.joint[original(i)], state.joint[i], original(i) == i);
    let is_off = !has(state.held[word(i)], i);
    if (i < BOUNDS) {
      let value = (state.level[i] + slope) * state.inverse_length[i];
      let misses = is_off & (abs(value) > state.margin[i] * state.inverse_length[i] + step_rounding);
      equality = select(equality, i, misses);
      equality_value = select(equality_value, value, misses);
    }
    if (i >= BOUNDS) {
      var excess = (state.level[i] - 0.25 * state.margin[i]) + slope;
      if (i >= CURVED) {
        excess += state.curvature[i] * state.r;
      }
      let distance = excess * state.inverse_length[i];
      let is_worse = is_off & (distance > best);
      entering = select(entering, i, is_worse);
      best = select(best, distance, is_worse);
    }
  }
  state.entering = select(equality, entering, equality == NO_ROW);
  state.violation = select(equality_value, best, equality == NO_ROW);
  state.entering_y = 0.0;
}

// Moves y toward the maximum on its face, and finds the row that is to leave or to enter, if any.
fn search_face() {
  let aim = aim_at_face_maximum();
  let stop = first_to_vanish(aim.way, select(LARGE, 1.0, aim.bounded), 0.0);
  state.leaving = stop.slot;
  state.meets = i32(aim.bounded | (stop.slot != NO_SLOT));
  advance(aim.way, select(0.0, stop.length, state.meets == 1));
  if (aim.bounded & (stop.slot == NO_SLOT)) {
    recover_step();
    find_most_violated();
    state.stage = select(PROJECT, TRY, state.entering == NO_ROW);
  }
}

// Adds or drops at most one row. A seed is added without a search, unless it is nearly dependent. An entering row's
// multiplier rises, at the cost of the rows it leans on, until the row can join the face.
fn change_face() {
  let seed = take_seed();
  let is_entering = state.entering != NO_ROW;
  let candidate = select(seed, state.entering, is_entering);
  let row = look_up(candidate);
  let scale = select(row.inverse_length, -row.inverse_length, state.violation < 0.0);
  let slopes = weigh(candidate, scale);
  var way: array<f32, N>;
  var gamma = scale * row.curvature;
  for (var k = 0; k < N; k++) {
    way[k] = select(-slopes[k], 0.0, is_free(state.row[k]));
    if (HAS_BALLS) {
      gamma += way[k] * state.slot_curvature[k];
    }
  }
  let lean = lean_of(slopes);
  let violation = abs(state.violation);
  let pull = 2.0 * gamma * (gamma * state.r);
  let can_cap = (gamma * state.r > violation) & (state.s < STIFFEST);
  let independent = lean.outside > DEPENDENT * lean.largest * lean.largest + select(0.0, CAP * pull, can_cap);
  let resistance = select(0.0, lean.outside, independent) + select(0.0, pull, gamma > 0.0);
  let to_meet = select(LARGE, state.s * violation / max(resistance, 1e-20), resistance > 0.0);
  let stop = first_to_vanish(way, to_meet, 1e-5 * lean.largest);
  let exchanging = is_entering & (stop.slot != NO_SLOT);
  let length = select(0.0, stop.length, exchanging);
  advance(way, length);
  state.entering_y += length;
  state.violation *= max(1.0 - length * resistance / max(state.s * violation, 1e-30), 1e-6);
  if (is_entering & !exchanging & !independent) {
    // With the face held, the row only says that r must fall by violation / γ. A larger c₀ shortens the step.
    state.meets = i32(can_cap);
    let kept = max(1.0 - violation / max(gamma * state.r, 1e-30), 1e-8);
    state.curvature[M] += state.s * (1.02 * inverseSqrt(kept) - 1.0);
  }
  state.entering = select(NO_ROW, state.entering, exchanging);

  let is_seedable = lean.outside > SEEDABLE * lean.largest * lean.largest;
  let adding = select(is_seedable, bool(!exchanging & independent), is_entering);
  let slot = select(select(state.leaving, stop.slot, exchanging), lean.free_slot, adding);
  pivot(slot, adding, slopes, lean.outside);
  let y = select(0.0, state.entering_y, adding);
  assign(slot, select(NO_ROW, candidate, adding), select(0.0, scale, adding), y, row.level, row.curvature);
  state.leaving = NO_SLOT;
}

// What follows a change of the face, once all seeds are in.
fn project() {
  if ((state.entering == NO_ROW) & (state.meets == 1)) {
    search_face();
  }
  if (state.meets == 0) {
    state.stage = select(DONE, POSE, relax_subproblem());
  }
  state.pivots++;
  if (state.pivots > PIVOT_BUDGET) {
    state.stage = DONE;
  }
}
