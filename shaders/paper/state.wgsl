// Antipin's processes with a fixed α. One invocation takes one run: an instance with one α. This is src/study/paper/ in
// float32, file for file.
//
// The model supplies:
//   N, M                        variables and rows. Arrays of M + 1 functions hold the objective last.
//   EQUALITIES                  the rows before this one are equalities.
//   SLOTS                       the most rows that a face needs.
//   model_load, model_prepare, model_evaluate, model_differentiate
//   jacobian(i, j), role(i), box_variable(i), box_side(i)
//
// A `for` loop always has constant bounds, and is unrolled. A loop that waits on data is a `while`.

const EPS = 1.1920929e-7;
const LARGE = 1e30;
// Beyond this, the squares that a step forms could overflow.
const OVERFLOW = 1e12;
const NONE = -1;

// What lasts from one dispatch to the next. The host reads its layout from this text, so it holds only floats.
struct Run {
  record: f32,
  alpha: f32,
  outcome: f32,
  steps: f32,
  x: array<f32, N>,
  y: array<f32, M + 1>,

  // The iteration: the largest ⟨e, p⟩ so far, and the scales of the start.
  multiplier_bound: f32,
  reach: f32,
  steepest: f32,
  ceiling: f32,

  // The flow: the times reached, the time left until the next, and the step that the error allows.
  reached: f32,
  left: f32,
  stride: f32,
}

struct Settings {
  count: f32,
  max_steps: f32,
  tolerance: f32,
  times: f32,
}

// The model at the point last evaluated: g then f, the sizes of their terms, and derivatives.
struct Model {
  point: array<f32, N>,
  lower: array<f32, N>,
  upper: array<f32, N>,
  value: array<f32, M + 1>,
  size: array<f32, M + 1>,
  gradient: array<f32, N>,
  gradient_size: array<f32, N>,
}

@group(0) @binding(0) var<uniform> settings: Settings;
// What each instance's own parameters decide, and what the shared ones do. All the runs of an instance read one record.
@group(0) @binding(2) var<storage, read_write> runs: array<Run>;
@group(0) @binding(3) var<uniform> common_values: array<vec4f, COMMON_VECTORS>;

var<private> run: Run;
var<private> model: Model;
// The changes of face in this dispatch, by which its work is bounded.
var<private> work: i32;

fn record_vector(v: u32) -> vec4f {
  return vector_of(u32(run.record), v);
}
