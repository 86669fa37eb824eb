// A face of the dual: the rows whose multipliers may be nonzero, in N slots.
//
// Each slot has a direction. That of a row moves it by one, and no other row of the face. Those of the free slots
// move no row, and are orthonormal in the metric and orthogonal to the rest. A row comes or goes by the same
// update of rank two, so neighbouring invocations do not diverge, and every index is a constant.

fn is_free(slot_row: i32) -> bool {
  return slot_row == NO_ROW;
}

fn bit(row: i32) -> u32 {
  return 1u << u32(row & 31);
}

fn has(rows: u32, row: i32) -> bool {
  return (rows & bit(row)) != 0u;
}

// The equalities and the rows of the face before wait to be seeded.
fn reset_face() {
  for (var k = 0; k < N; k++) {
    state.row[k] = NO_ROW;
    state.scale[k] = 0.0;
    state.slot_y[k] = 0.0;
  }
  for (var k = 0; k < TRIANGLE; k++) {
    state.inverse_gram[k] = 0.0;
  }
  for (var w = 0; w < WORDS; w++) {
    state.waiting[w] = state.held[w];
    state.held[w] = 0u;
  }
  for (var i = 0; i < M; i++) {
    if (i < BOUNDS) {
      state.waiting[word(i)] |= bit(i);
    }
    if (i >= BOUNDS && is_edge(i)) {
      state.waiting[word(i)] &= ~bit(i);
    }
  }
  state.stage = REFINE;
}

fn is_seeding() -> bool {
  var rows = 0u;
  for (var w = 0; w < WORDS; w++) {
    rows |= state.waiting[w];
  }
  return rows != 0u;
}

// The first row that waits, which then waits no longer; or NO_ROW.
fn take_seed() -> i32 {
  var rows = 0u;
  var first = 0;
  for (var w = 0; w < WORDS; w++) {
    let is_first = rows == 0u;
    rows = select(rows, state.waiting[w], is_first);
    first = select(first, 32 * w, is_first);
    state.waiting[w] &= state.waiting[w] - u32(is_first);
  }
  return select(first + i32(countOneBits(~rows & (rows - 1u))), NO_ROW, rows == 0u);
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
  let gradient = gradient_of(row, scale);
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
    let chosen = slot == k;
    let share = select(f32(chosen), select(0.0, slopes[k], is_free(state.row[k])), adding);
    for (var j = 0; j < N + 1; j++) {
      own[j] = select(own[j], state.basis[k][j], chosen);
      along[j] += share * state.basis[k][j];
    }
    for (var l = 0; l < N; l++) {
      gram[l] = select(gram[l], state.inverse_gram[packed(k, l)], chosen);
    }
    own_slope = select(own_slope, slopes[k], chosen);
    own_gram = select(own_gram, state.inverse_gram[packed(k, k)], chosen);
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

// Notes which row a slot holds after a pivot.
fn assign(slot: i32, row: i32, scale: f32, y: f32, level: f32, curvature: f32) {
  var moved = row;
  for (var k = 0; k < N; k++) {
    let chosen = slot == k;
    moved = select(moved, state.row[k], bool(chosen & is_free(row)));
    state.row[k] = select(state.row[k], row, chosen);
    state.scale[k] = select(state.scale[k], scale, chosen);
    state.slot_y[k] = select(state.slot_y[k], y, chosen);
    state.slot_level[k] = select(state.slot_level[k], level * scale, chosen);
    if (HAS_BALLS) {
      state.slot_curvature[k] = select(state.slot_curvature[k], curvature * scale, chosen);
    }
  }
  for (var w = 0; w < WORDS; w++) {
    state.held[w] ^= select(0u, bit(moved), bool((moved != NO_ROW) & ((moved >> 5u) == w)));
  }
}
