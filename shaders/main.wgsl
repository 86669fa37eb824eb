// Interior linearization in a variable metric, for a model small enough to unroll: one invocation takes one instance
// from its start to its answer. Steps, tries and pivots are all counted, so the work of a dispatch is bounded.

// What the shared parameters decide.
@group(0) @binding(3) var<uniform> common_values: array<vec4f, COMMON_VECTORS>;

var<private> state: State;

@compute @workgroup_size(WORKGROUP)
fn solve(@builtin(global_invocation_id) id: vec3u) {
  instance = id.x;
  if (instance >= settings.count) {
    return;
  }
  model_load();
  model_prepare();
  place_start();
  model_evaluate();
  model_differentiate();
  begin_descent();
  // A quadratic program keeps its metric and its face: a second step only refines the first.
  if (QUADRATIC) {
    model_bend();
    update_metric();
  }

  while (state.stage == LINEARIZE) {
    if (QUADRATIC) {
      refresh_face();
    }
    if (!QUADRATIC) {
      model_bend();
      update_metric();
    }
    begin_subproblem();
    while (state.stage == POSE || state.stage == TRY) {
      if (state.stage == POSE) {
        set_levels();
      }
      while (state.stage == PROJECT) {
        project();
      }
      if (state.stage == TRY) {
        place_trial();
        model_evaluate();
        judge_trial();
      }
    }
    if (state.stage == TEST) {
      accept_trial();
      model_differentiate();
      test_optimality();
    }
  }
  store_answer();
}
