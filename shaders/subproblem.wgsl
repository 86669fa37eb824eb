// Poses the projection at an iterate.

// Steps aim this far inside each row, relative to its terms, so that it holds in float64 too.
const MARGIN = 3.0 * EPS;
// Where that costs more than the tolerance allows, they shrink to this, and the judge then refuses a few answers.
const LEAST_MARGIN = select(0.75, 1.35, PROVES) * EPS;
// And this far for each unit of a step that no row holds back, whose own rounding the terms at x do not show.
const STEP_MARGIN = 0.6 * EPS;
// The balls begin this much narrower than the last step left them, which often saves a try.
const CARRIED = 1.5;
// A guess may be exact, and then only rounding must be outweighed.
const GUESSED = 1.00002;
// The objective keeps this share of the metric's curvature, even if it is linear.
const LEAST_SHARE = 4e-4;
// The share of the way to a domain's edge that one step may go.
const TO_EDGE = 0.98;

fn margin_for(size: f32) -> f32 {
  return select(0.0, state.margin_share * size, size < NO_LIMIT);
}

fn begin_subproblem() {
  for (var i = 0; i < M; i++) {
    state.margin[i] = margin_for(state.size[i]);
    state.correction[i] = 0.0;
  }
  state.foreseen = 0.0;
  if (ALL_QUADRATIC) {
    var square = 0.0;
    for (var k = 0; k < N; k++) {
      square += select(0.0, state.basis[k][N] * state.basis[k][N], is_free(state.row[k]));
    }
    state.foreseen = select(0.0, sqrt(square), state.definite == 1);
  }
  state.aim = 1.0;
  state.fraction = 1.0;
  state.tries = 0;
  state.trusted = 1;
  // The metric holds the rows' curvature already, so c₀ + c·y is to be 1.
  var share = 0.0;
  for (var i = CURVED; i < M; i++) {
    share += state.curvature[i] * state.y[i];
  }
  let carried = select(0.0, min(CARRIED, 0.98 / max(share, 1e-30)), state.inside == 1);
  share = 0.0;
  var has_guess = false;
  for (var i = CURVED; i < M; i++) {
    let is_guessed = (state.definite == 1) & (state.guess[i - CURVED] > 0.0);
    state.curvature[i] = select(carried * state.curvature[i], GUESSED * state.guess[i - CURVED], is_guessed);
    has_guess |= is_guessed;
    share += state.curvature[i] * state.y[i];
  }
  state.has_balls = i32((share > 0.0) | has_guess);
  state.curvature[M] = max(1.0 - share, LEAST_SHARE);
  state.stage = POSE;
}

fn set_levels() {
  for (var i = 0; i < M; i++) {
    var level = state.at_value[i];
    if (HAS_EDGES) {
      level *= select(select(1.0, TO_EDGE, is_edge(i)), state.aim, bool((level > 0.0) | (i < BOUNDS)));
    }
    if (i >= LINEAR) {
      level += state.margin[i];
      if (ALL_QUADRATIC) {
        level += STEP_MARGIN * state.foreseen / state.inverse_length[i];
      }
    }
    state.level[i] = level + state.correction[i];
  }
  for (var i = CURVED; i < M; i++) {
    state.curvature[i] *= f32(state.has_balls);
  }
  for (var k = 0; k < N; k++) {
    let row = look_up(state.row[k]);
    state.slot_level[k] = row.level * state.scale[k];
    if (HAS_BALLS) {
      state.slot_curvature[k] = row.curvature * state.scale[k];
    }
  }
  state.leaving = NO_SLOT;
  state.entering = NO_ROW;
  state.entering_y = 0.0;
  state.violation = 0.0;
  state.meets = 1;
  state.stage = PROJECT;
}

// The rows do not meet. Returns false if nothing is left to try here: proofs are for float64.
fn relax_subproblem() -> bool {
  // From outside, the balls need not meet. The plain linearization still leads nearer.
  let had_balls = state.has_balls == 1;
  // The domain's edges may be in the way. By convexity, 90% of the way to any feasible point keeps off them.
  let aimed_high = HAS_EDGES & (state.aim == 1.0) & (state.inside == 0);
  // Thin sets have no room for the margin of a long step.
  let had_room = state.foreseen > 0.0;
  state.foreseen = 0.0;
  state.tries = select(state.tries, max(state.tries, NARROWING_TRIES + 1), had_balls);
  state.aim = select(0.9, state.aim, bool(had_balls | !HAS_EDGES));
  state.has_balls = 0;
  state.curvature[M] = 1.0;
  return had_balls | had_room | aimed_high;
}
