// The iteration (3.1)–(3.2) or (3.3)–(3.4). A dispatch does a bounded amount of work, and the next one goes on.

// The host repeats the test in float64, so this one is a little stricter.
const STRICTER = 0.9;

// The rule of src/study/paper/stopping.ts, down to what float32 can resolve.
fn is_optimal() -> bool {
  var residual = model.gradient;
  var terms = model.gradient_size;
  var gap = 0.0;
  var rounding = 0.0;
  for (var i = 0; i < M; i++) {
    for (var j = 0; j < N; j++) {
      residual[j] += run.y[i] * jacobian(i, j);
      terms[j] += abs(run.y[i] * jacobian(i, j));
    }
    gap += abs(run.y[i] * model.value[i]);
    rounding += 1.25 * MARGIN * abs(run.y[i]) * sub.size[i];
  }
  let tolerance = STRICTER * settings.tolerance;
  let fine = max(tolerance * tolerance, 1e-14);
  let least_slope = 2.0 * EPS * largest_entry(terms);
  let near_zero = fine * max(run.reach, largest_entry(run.x));
  var balanced = true;
  for (var j = 0; j < N; j++) {
    let slope = abs(residual[j]);
    let at_zero = (abs(run.x[j]) + run.alpha * slope <= near_zero) & (slope <= fine * run.steepest);
    let extent = select(abs(run.x[j]), 0.0, at_zero);
    balanced &= at_zero | (slope <= max(tolerance * terms[j], least_slope));
    gap += slope * extent;
    rounding += 2.0 * EPS * terms[j] * extent;
  }
  return balanced & (gap <= max(tolerance * abs(model.value[M]), rounding));
}

fn note_progress() {
  if (run.steps == 0.0) {
    run.reach = min(largest_entry(run.x), 1.0);
    run.steepest = largest_entry(model.gradient_size);
    run.ceiling = model.value[M] + BLOW_UP * (model.size[M] + run.alpha * sub.slope * sub.slope);
  }
  var sum = 0.0;
  for (var i = 0; i < M; i++) {
    sum += select(0.0, run.y[i], role(i) == ROLE_G);
  }
  run.multiplier_bound = max(run.multiplier_bound, sum);
}

// x ← x + d, landing exactly on the sides of the box that hold the step back.
fn take_step() {
  for (var j = 0; j < N; j++) {
    run.x[j] += face.d[j];
  }
  for (var i = 0; i < M; i++) {
    let binds = (role(i) == ROLE_BOX) & (run.y[i] > 0.0);
    run.x[box_variable(i)] = select(run.x[box_variable(i)], box_side(i), binds);
  }
  run.steps += 1.0;
}

fn iterate() -> f32 {
  move_to(run.x);
  run.x = model.point;
  if (is_outside()) {
    return LEFT;
  }
  if (!solve_field()) {
    return STOPPED;
  }
  note_progress();
  if (is_optimal()) {
    return FINISHED;
  }
  let is_rounding = largest_entry(face.d) <= 2.0 * EPS * largest_entry(run.x);
  if (is_rounding | (run.steps >= settings.max_steps) | (model.value[M] > run.ceiling)) {
    return STOPPED;
  }
  take_step();
  return RUNNING;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!resume(id.x)) {
    return;
  }
  while ((run.outcome == RUNNING) & (work < WORK_PER_DISPATCH)) {
    run.outcome = iterate();
  }
  runs[id.x] = run;
}
