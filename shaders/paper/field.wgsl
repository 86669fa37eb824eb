// The paper's vector field, x ↦ π(x − α∇f) − x. Iteration and flow both follow it.

// Takes up a run that has work left. Its face is found anew.
fn resume(place: u32) -> bool {
  if (f32(place) >= settings.count) {
    return false;
  }
  if (runs[place].outcome != RUNNING) {
    return false;
  }
  run = runs[place];
  model_load();
  model_prepare();
  clear_face();
  return true;
}

// Evaluates at a point that rounding may have left just outside the box.
fn move_to(point: array<f32, N>) {
  for (var j = 0; j < N; j++) {
    model.point[j] = clamp(point[j], model.lower[j], model.upper[j]);
  }
  model_evaluate();
}

fn is_outside() -> bool {
  var outside = false;
  for (var i = EQUALITIES; i < M; i++) {
    outside |= (role(i) == ROLE_G) & (model.value[i] > 0.0);
  }
  return outside;
}

// Sets face.d and run.y at the point last evaluated. False if float32 cannot.
fn solve_field() -> bool {
  model_differentiate();
  if (max(largest_entry(model.point), largest_entry(model.gradient) * max(run.alpha, 1.0)) > OVERFLOW) {
    return false;
  }
  pose();
  let solved = solve_subproblem();
  for (var i = 0; i < M; i++) {
    run.y[i] = 0.0;
    for (var k = 0; k < SLOTS; k++) {
      run.y[i] = select(run.y[i], face.y[k], face.row[k] == i);
    }
  }
  return solved;
}
