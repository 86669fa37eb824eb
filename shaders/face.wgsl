// A face of the dual: the rows whose multipliers may be nonzero, in N slots.
//
// Each slot has a direction. That of a row moves it by one, and no other row of the face. Those of the free slots
// move no row, and are orthonormal in the metric and orthogonal to the rest. A row comes or goes by the same
// update of rank two, so neighbouring invocations do not diverge, and every index is a constant.

// How a row stands to the face. The larger, the sooner a violated row is added.
const ON = -1.0;
const OFF = 1.0;
const WAITING = 1e3;
// A row of length 1 is seeded if the square of its part outside the face is above this.
const INDEPENDENT = 1e-6;

fn is_free(slot_row: i32) -> bool {
  return slot_row == NO_ROW;
}

// The equalities and the rows of the face before wait to be seeded. A quadratic program seldom has a face before,
// and goes straight to its search: that keeps a fifth off its compile time.
fn reset_face() {
  for (var k = 0; k < N; k++) {
    state.row[k] = NO_ROW;
    state.scale[k] = 0.0;
    state.slot_y[k] = 0.0;
  }
  for (var k = 0; k < TRIANGLE; k++) {
    state.inverse_gram[k] = 0.0;
  }
  for (var i = 0; i < BOUNDS; i++) {
    state.standing[i] = WAITING;
  }
  for (var i = BOUNDS; i < M; i++) {
    state.standing[i] = select(OFF, WAITING,( state.standing[i] == ON) & !is_edge(i));
  }
  state.stage = select(SEED, REFINE, QUADRATIC);
}

// Takes the objective's slopes anew, on a face that is kept.
fn refresh_face() {
  for (var k = 0; k < N; k++) {
    var fall = 0.0;
    for (var j = 0; j < N; j++) {
      fall += state.basis[k][j] * state.gradient[j];
    }
    state.basis[k][N] = fall;
  }
}

// The slopes of scale · row along every direction.
fn weigh(row: i32, scale: f32) -> array<f32, N> {
  var gradient: array<f32, N>;
  for (var i = 0; i < M; i++) {
    let picked = select(0.0, scale, row == i);
    for (var j = 0; j < N; j++) {
      gradient[j] += picked * jacobian(i, j);
    }
  }
  var slopes: array<f32, N>;
  for (var k = 0; k < N; k++) {
    for (var j = 0; j < N; j++) {
      slopes[k] += state.basis[k][j] * gradient[j];
    }
  }
  return slopes;
}

// How a row lies to the face, by its slopes.
struct Lean {
  // The square of its part outside the face, and the largest of its weights on the face's rows, or 1.
  outside: f32,
  largest: f32,
  free_slot: i32,
}

fn lean_of(slopes: array<f32, N>) -> Lean {
  var lean = Lean(0.0, 1.0, NO_SLOT);
  for (var k = 0; k < N; k++) {
    let free = is_free(state.row[k]);
    lean.outside += select(0.0, slopes[k] * slopes[k], free);
    lean.largest = max(lean.largest, select(abs(slopes[k]), 0.0, free));
    lean.free_slot = select(lean.free_slot, k, free);
  }
  return lean;
}

// Adds one waiting row without a search, unless it is nearly dependent.
fn seed_face() {
  var row = NO_ROW;
  var waiting = 0;
  for (var i = 0; i < M; i++) {
    let waits = state.standing[i] == WAITING;
    row = select(row, i, waits & (waiting == 0));
    waiting += i32(waits);
  }
  let scale = look_up(row).inverse_length;
  let slopes = weigh(row, scale);
  let lean = lean_of(slopes);
  let slot = select(NO_SLOT, lean.free_slot, lean.outside > INDEPENDENT * lean.largest * lean.largest);
  pivot(slot, slot != NO_SLOT, slopes, lean.outside);
  for (var k = 0; k < N; k++) {
    state.row[k] = select(state.row[k], row, slot == k);
    state.scale[k] = select(state.scale[k], scale, slot == k);
  }
  for (var i = 0; i < M; i++) {
    state.standing[i] = select(state.standing[i], select(ON, OFF, slot == NO_SLOT), row == i);
  }
  state.stage = select(REFINE, SEED, waiting > 1);
}

// Adds the row whose slopes are given to a free slot, or drops the row of a held one. NO_SLOT changes nothing.
// Adding reflects the free directions so that only the slot's own moves the row. Dropping makes the other rows'
// directions orthogonal to the slot's own, which gets length 1.
fn pivot(slot: i32, adding: bool, slopes: array<f32, N>, outside: f32) {
  var own: array<f32, N + 1>;
  var along: array<f32, N + 1>;
  var gram: array<f32, N>;
  var own_slope = 0.0;
  var own_gram = 0.0;
  for (var k = 0; k < N; k++) {
    let chosen = f32(slot == k);
    let share = select(chosen, select(0.0, slopes[k], is_free(state.row[k])), adding);
    for (var j = 0; j < N + 1; j++) {
      own[j] += chosen * state.basis[k][j];
      along[j] += share * state.basis[k][j];
    }
    for (var l = 0; l < N; l++) {
      gram[l] += chosen * state.inverse_gram[packed(k, l)];
    }
    own_slope += chosen * slopes[k];
    own_gram += chosen * state.inverse_gram[packed(k, k)];
  }

  let square = max(select(own_gram, outside, adding), 1e-20);
  let reciprocal = select(1.0 / square, 0.0, slot == NO_SLOT);
  let signed_length = select(sqrt(square), -sqrt(square), own_slope < 0.0);
  let reflection = select(0.0, 1.0 / (square + own_slope * signed_length), adding);
  let own_share = -select(inverseSqrt(square), reciprocal, adding);
  var change: array<f32, N>;
  for (var k = 0; k < N; k++) {
    let free = is_free(state.row[k]);
    change[k] = select(select(gram[k], slopes[k], adding), -f32(adding & (slot == k)), free);
    let reflected = select(0.0, slopes[k] * reflection, free);
    let of_along = select(reflected + change[k] * reciprocal, own_share, slot == k);
    let of_own = select(reflected * signed_length, 1.0, slot == k);
    for (var j = 0; j < N + 1; j++) {
      state.basis[k][j] = (state.basis[k][j] - of_own * own[j]) - of_along * along[j];
    }
  }
  for (var k = 0; k < N; k++) {
    let weight = change[k] * select(-reciprocal, reciprocal, adding);
    for (var l = 0; l < k + 1; l++) {
      state.inverse_gram[packed(k, l)] += weight * change[l];
    }
  }
}
