// A large model's functions, as an interpreter of the tapes of src/compile/tape.ts. The host says where each tape
// and each list of addresses begins in `tables`.

@group(0) @binding(4) var<storage, read> tables: array<i32>;

// The value whose address stands at a place in the tables.
fn fetch(place: i32) -> f32 {
  return workspaces[instance].memory[tables[place]];
}

fn put(place: i32, value: f32) {
  workspaces[instance].memory[tables[place]] = value;
}

fn jacobian(i: i32, j: i32) -> f32 {
  return fetch(JACOBIAN_AT + i * N + j);
}

fn original(i: i32) -> i32 {
  return i;
}

fn word(i: i32) -> i32 {
  return i / 32;
}

fn is_edge(i: i32) -> bool {
  return tables[IS_EDGE_AT + i] == 1;
}

fn cone_edge(i: i32) -> i32 {
  return tables[CONE_EDGE_AT + i];
}

fn near_edge(j: i32) -> bool {
  return tables[NEAR_EDGE_AT + j] == 1;
}

fn bound_variable(i: i32) -> i32 {
  return tables[BOUND_VARIABLE_AT + i];
}

fn bound_sign(i: i32) -> i32 {
  return tables[BOUND_SIGN_AT + i];
}

fn packed(j: i32, k: i32) -> i32 {
  return max(j, k) * (max(j, k) + 1) / 2 + min(j, k);
}

fn model_load() {
  for (var k = 0; k < RECORD_VALUES; k++) {
    put(RECORD_AT + k, record_vector(u32(k / 4))[k % 4]);
  }
  for (var k = 0; k < COMMON_VALUES; k++) {
    put(COMMON_AT + k, common_values[k]);
  }
}

// The variables and the multipliers are at the start of the memory.
fn queue_tape(begin: i32, end: i32) {
  for (var j = 0; j < N; j++) {
    workspaces[instance].memory[j] = state.point[j];
  }
  for (var i = 0; i < M; i++) {
    workspaces[instance].memory[N + i] = state.y[i];
  }
  workspaces[instance].cursor = begin;
  workspaces[instance].cursor_end = end;
}

fn model_prepare() {
  queue_tape(PREPARE_AT, PREPARE_END);
}

fn model_evaluate() {
  queue_tape(EVALUATE_AT, EVALUATE_END);
}

fn model_differentiate() {
  queue_tape(DIFFERENTIATE_AT, DIFFERENTIATE_END);
}

fn model_bend() {
  queue_tape(BEND_AT, BEND_END);
}

fn collect_results() {
  for (var i = 0; i < M + 1; i++) {
    state.value[i] = fetch(VALUE_AT + i);
    state.size[i] = fetch(SIZE_AT + i);
  }
  for (var j = 0; j < N; j++) {
    state.lower[j] = fetch(LOWER_AT + j);
    state.upper[j] = fetch(UPPER_AT + j);
    state.gradient[j] = fetch(GRADIENT_AT + j);
    state.gradient_size[j] = fetch(GRADIENT_SIZE_AT + j);
  }
  for (var i = 0; i < M - CURVED; i++) {
    state.guess[i] = fetch(GUESS_AT + i);
  }
  for (var k = 0; k < TRIANGLE; k++) {
    state.hessian[k] = fetch(HESSIAN_AT + k);
  }
}

// Works through about TAPE_WORK operands of the queued tape. The host dispatches it often enough to finish.
@compute @workgroup_size(WORKGROUP)
fn run_tape(@builtin(global_invocation_id) id: vec3u) {
  instance = id.x;
  if (instance >= settings.count) {
    return;
  }
  var cursor = workspaces[instance].cursor;
  let end = workspaces[instance].cursor_end;
  if (end == 0) {
    return;
  }
  var work = 0;
  while (cursor < end && work < TAPE_WORK) {
    let count = tables[cursor + 2];
    put(cursor + 1, execute(tables[cursor], count, tables[cursor + 3], tables[cursor + 4]));
    work += count + INSTRUCTION_WORK;
    cursor += INSTRUCTION_WORDS;
  }
  workspaces[instance].cursor = cursor;
  if (cursor == end) {
    collect_results();
    workspaces[instance].cursor_end = 0;
  }
}
