// Interior linearization in a variable metric, for a model small enough to unroll: one invocation takes one instance
// from its start to its answer. Steps, tries and pivots are all counted, so the work of a dispatch is bounded.
//
// Every loop tests at its end. A software adapter runs the body of a `while` once more, with all lanes masked.

// The kernel makes each entry of `State` a private variable of its own.

// What the shared parameters decide.
@group(0) @binding(3) var<uniform> common_values: array<vec4f, COMMON_VECTORS>;

// An index that is not constant would force its whole array out of the registers.
fn look_up(row: i32) -> Row {
  var found: Row;
  for (var i = 0; i < M; i++) {
    found.level = select(found.level, state.level[i], row == i);
    found.inverse_length = select(found.inverse_length, state.inverse_length[i], row == i);
  }
  for (var i = CURVED; i < M; i++) {
    found.curvature = select(found.curvature, state.curvature[i], row == i);
  }
  return found;
}

// `has_entry(i, j)` tells a row's structural zeros from its other entries.
fn gradient_of(row: i32, scale: f32) -> array<f32, N> {
  var source = row;
  for (var i = 0; i < M; i++) {
    if (original(i) < i) {
      source = select(source, original(i), row == i);
    }
  }
  var gradient: array<f32, N>;
  for (var i = 0; i < M; i++) {
    for (var j = 0; j < N; j++) {
      if (original(i) == i && has_entry(i, j)) {
        gradient[j] = select(gradient[j], jacobian(i, j), source == i);
      }
    }
  }
  for (var j = 0; j < N; j++) {
    gradient[j] *= select(-scale, scale, source == row);
  }
  return gradient;
}

fn add_multiplier(row: i32, y: f32) {
  for (var i = 0; i < M; i++) {
    if (i < BOUNDS || i >= LINEAR) {
      state.y[i] += select(0.0, y, row == i);
    }
  }
}

fn take_step() {
  let was_inside = state.inside;
  begin_subproblem();
  loop {
    set_levels();
    loop {
      loop {
        change_face();
        continuing { break if !is_seeding(); }
      }
      project();
      continuing { break if state.stage != PROJECT; }
    }
    place_trial();
    model_evaluate();
    judge_trial();
    if (HAS_TABLES) {
      state.stage = select(state.stage, DONE, state.visits > MOST_VISITS);
    }
    continuing { break if state.stage != POSE; }
  }
  if (state.stage == TEST) {
    var has_new_rows = false;
    if (HAS_POOLS) {
      has_new_rows = seats_change(was_inside);
    }
    accept_trial();
    model_differentiate();
    if (!has_new_rows) {
      test_settling();
    }
    if (HAS_POOLS) {
      if (has_new_rows) {
        measure_rows();
        go_on(false, false);
      }
    }
  }
}

fn descend() {
  loop {
    model_bend();
    update_metric();
    loop {
      take_step();
      if (QUADRATIC) {
        refresh_face();
      }
      continuing { break if !QUADRATIC | (state.stage != REFINE); }
    }
    continuing { break if state.stage != LINEARIZE; }
  }
}

@compute @workgroup_size(WORKGROUP)
fn solve(@builtin(global_invocation_id) id: vec3u) {
  // There is no early return, since within a branch llvmpipe reads each shared value once for every lane.
  let turn = min(id.x, settings.count - 1u);
  instance = turn;
  // The host orders warm instances so that like ones run side by side.
  if (!PROVES) {
    instance = select(turn, u32(start_vector(turn, START_TURN / 4)[START_TURN % 4]), settings.warm == 1u);
  }
  model_load();
  model_prepare();
  place_start();
  if (HAS_POOLS) {
    fill_seats();
  }
  model_evaluate();
  model_differentiate();
  begin_descent();
  if (id.x < settings.count) {
    if (state.stage == LINEARIZE) {
      descend();
    }
    store_answer();
  }
}
