// The loop of main.wgsl for a model too large to unroll. The state lives in a buffer, and each stage is a dispatch
// of its own, which keeps every dispatch short. The host queues the stages in rounds; an instance takes part in
// those that it is ready for. A model_ function here only names a tape, which `run_tape` then works through.

struct Workspace {
  solver: State,
  cursor: i32,
  cursor_end: i32,
  memory: array<f32, MEMORY>,
}

@group(0) @binding(3) var<storage, read> common_values: array<f32>;
@group(0) @binding(5) var<storage, read_write> workspaces: array<Workspace>;

fn look_up(row: i32) -> Row {
  return Row(state.level[row], select(0.0, state.curvature[row], row < M), state.inverse_length[row]);
}

fn gradient_of(row: i32, scale: f32) -> array<f32, N> {
  var gradient: array<f32, N>;
  for (var j = 0; j < N; j++) {
    gradient[j] = select(0.0, scale * jacobian(min(row, M - 1), j), row < M);
  }
  return gradient;
}

fn add_multiplier(row: i32, y: f32) {
  state.y[row] += select(y, 0.0, row >= BOUNDS && row < LINEAR);
}

fn takes_part(id: vec3u, stage: i32) -> bool {
  instance = id.x;
  return instance < settings.count && state.stage == stage;
}

@compute @workgroup_size(WORKGROUP)
fn load(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, BEGIN)) {
    model_load();
    model_prepare();
  }
}

@compute @workgroup_size(WORKGROUP)
fn start(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, BEGIN)) {
    place_start();
    model_evaluate();
  }
}

@compute @workgroup_size(WORKGROUP)
fn differentiate(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, TEST)) {
    accept_trial();
  }
  if (takes_part(id, TEST) || takes_part(id, BEGIN)) {
    model_differentiate();
  }
}

@compute @workgroup_size(WORKGROUP)
fn test(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, TEST)) {
    test_settling();
  } else if (takes_part(id, BEGIN)) {
    begin_descent();
  }
  if (takes_part(id, LINEARIZE)) {
    model_bend();
  }
}

@compute @workgroup_size(WORKGROUP)
fn linearize(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, LINEARIZE)) {
    update_metric();
  }
  if (takes_part(id, REFINE)) {
    refresh_face();
    begin_subproblem();
  }
}

@compute @workgroup_size(WORKGROUP)
fn iterate(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, POSE)) {
    set_levels();
  }
  if (takes_part(id, PROJECT)) {
    change_face();
    if (!is_seeding()) {
      project();
    }
  }
}

@compute @workgroup_size(WORKGROUP)
fn attempt(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, TRY)) {
    place_trial();
    model_evaluate();
  }
}

@compute @workgroup_size(WORKGROUP)
fn judge(@builtin(global_invocation_id) id: vec3u) {
  if (takes_part(id, TRY)) {
    judge_trial();
  }
}

@compute @workgroup_size(WORKGROUP)
fn store(@builtin(global_invocation_id) id: vec3u) {
  instance = id.x;
  if (instance < settings.count) {
    store_answer();
  }
}
