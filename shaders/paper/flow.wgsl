// Integrates dx/dt = d(x), which is (2.1) or (2.9)–(2.10), as src/study/paper/integrator.ts does. Each turn of the loop finds
// the field at one stage of the Runge–Kutta method. A dispatch ends only between two steps.

const LEAST_STRIDE = 1e-6;

// What the point being probed is.
const ARRIVAL = 0;
const END = 1;
const MIDDLE = 2;

// From each time to the next; and x, then y, for each run and time.
@group(0) @binding(4) var<storage, read> gaps: array<f32>;
@group(0) @binding(5) var<storage, read_write> samples: array<f32>;

// Takes the point last evaluated, a time h further on.
fn arrive(place: u32, h: f32) {
  run.x = model.point;
  run.left -= h;
  if (run.left > 0.0) {
    return;
  }
  let at = (place * u32(settings.times) + u32(run.reached)) * (N + M);
  for (var j = 0; j < N; j++) {
    samples[at + j] = run.x[j];
  }
  for (var i = 0; i < M; i++) {
    samples[at + N + i] = run.y[i];
  }
  run.reached += 1.0;
  run.left = gaps[u32(run.reached)];
  run.outcome = select(RUNNING, FINISHED, run.reached == settings.times);
}

fn along(h: f32, direction: array<f32, N>) -> array<f32, N> {
  var point = run.x;
  for (var j = 0; j < N; j++) {
    point[j] += h * direction[j];
  }
  return point;
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) id: vec3u) {
  if (!resume(id.x)) {
    return;
  }
  if (run.stride == 0.0) {
    run.stride = FIRST_STRIDE;
    run.left = gaps[0];
  }
  // The field at x, and the sum of the stages' fields.
  var first: array<f32, N>;
  var sum: array<f32, N>;
  // The dispatch begins by arriving where it stands, to find the field there.
  var stage = ARRIVAL;
  var h = 0.0;
  var growth = 1.0;
  var probe = run.x;
  var goes_on = true;
  while (goes_on) {
    move_to(probe);
    var inside = !is_outside();
    if (inside) {
      inside = solve_field();
    }

    var is_over = true;
    if (!inside) {
      run.stride = 0.5 * h;
    } else if (stage == END) {
      for (var j = 0; j < N; j++) {
        sum[j] = first[j] + face.d[j];
      }
      probe = along(0.25 * h, sum);
      stage = MIDDLE;
      is_over = false;
    } else if (stage == MIDDLE) {
      var error = 1e-30;
      for (var j = 0; j < N; j++) {
        error = max(error, h / 3.0 * abs(sum[j] - 2.0 * face.d[j]));
        sum[j] += 4.0 * face.d[j];
      }
      let allowed = max(LOCAL_SHARE * settings.tolerance * max(largest_entry(run.x), h * largest_entry(first)), 1e-28);
      growth = clamp(0.9 * exp2((log2(allowed) - log2(error)) / 3.0), 0.2, 3.0);
      is_over = error > allowed;
      run.stride = select(run.stride, h * growth, is_over);
      probe = along(h / 6.0, sum);
      stage = ARRIVAL;
    } else {
      run.stride = select(min(h * growth, 1.0), run.stride, h < run.stride);
      first = face.d;
      arrive(id.x, h);
    }

    if (is_over) {
      let is_stuck = (run.stride < LEAST_STRIDE) | (run.steps >= settings.max_steps);
      run.outcome = select(run.outcome, STOPPED, bool((run.outcome == RUNNING) & is_stuck));
      goes_on = (run.outcome == RUNNING) & ((work < WORK_PER_DISPATCH) | (h == 0.0));
      run.steps += f32(goes_on);
      h = min(run.stride, run.left);
      probe = along(h, first);
      stage = END;
    }
  }
  runs[id.x] = run;
}
