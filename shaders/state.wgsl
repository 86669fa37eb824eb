// What one invocation knows of its instance. The solver is src/cpu/ in float32, stage for stage.
//
// The model supplies:
//   N, M                    variables and rows. Arrays of M + 1 functions hold the objective last.
//   TRIANGLE                the entries of a packed symmetric matrix.
//   WORDS, word(i)          a set of rows has a bit for each, and row i's is in word(i).
//   BOUNDS, LINEAR, CURVED  where each kind of row begins. The equalities come first.
//   ALL_QUADRATIC           the objective and the rows are. A QUADRATIC program has linear rows too.
//   QUADRATIC_OBJECTIVE, LINEAR_OBJECTIVE, HAS_BALLS, HAS_EDGES, HAS_POOLS
//   PROVES                  no judge follows, and EPS · size bounds what rounding does to a row.
//   ALLOWANCE               the least size that the objective then counts as having, once float32 can gain no more.
//   model_load, model_prepare, model_evaluate, model_differentiate, model_bend
//   jacobian(i, j), is_edge(i), near_edge(j), bound_variable(i), bound_sign(i), packed(j, k)
//   cone_edge(i)            i, or the earlier row that holds the bound of cone i above zero.
//   original(i)             i, or an earlier row whose gradient is the negative of row i's.
//
// The kernel supplies `look_up`, `gradient_of` and `add_multiplier`, the only places where a row is not a constant.
//
// A `for` loop always has constant bounds, so that it can be unrolled. Other loops wait on data.
// Conditions on data are joined with & and |. Each && or || is a branch, and SwiftShader chokes on a hundred of those.
// In Safari & and | give an int, so an overloaded function such as `select` gets them inside `bool()`.

const EPS = 1.1920929e-7;
// A limit at least this large stands for none.
const NO_LIMIT = 1e19;
const LARGE = 1e30;
const NO_ROW = M;
const NO_SLOT = N;

// What an instance does next.
const BEGIN = 0;
const LINEARIZE = 1;
// A step begins on the face as it is. A quadratic program keeps its metric and its face from step to step.
const REFINE = 2;
const POSE = 3;
const PROJECT = 4;
const TRY = 5;
const TEST = 6;
const DONE = 7;

struct State {
  stage: i32,
  steps: u32,
  pivots: i32,
  // x is feasible, and so will every later iterate be.
  inside: i32,
  // The point is worth the judge's while, and how many points have seemed so.
  settled: i32,
  settled_tests: i32,

  // The model at the point last evaluated: g then f, the sizes of their terms, and derivatives.
  // The sizes of the curved rows and of f come with the derivatives, and so are always those at the iterate.
  point: array<f32, N>,
  lower: array<f32, N>,
  upper: array<f32, N>,
  value: array<f32, M + 1>,
  size: array<f32, M + 1>,
  gradient: array<f32, N>,
  gradient_size: array<f32, N>,
  hessian: array<f32, TRIANGLE>,
  // A curved row's curvature in that metric, or zero where only a trial can tell.
  guess: array<f32, M - CURVED + 1>,

  // The iterate.
  x: array<f32, N>,
  y: array<f32, M + 1>,
  at_value: array<f32, M + 1>,
  // Within one function: what a row shares with its original, be it a slope or a weight on its gradient.
  joint: array<f32, M + 1>,

  // The metric.
  rise: f32,
  // Every pivot stood clear of rounding, so the Hessian is positive definite.
  definite: i32,
  span: array<f32, N>,
  damping: array<f32, N>,
  // The diagonals of H, of H⁻¹, and of what the floors added.
  diagonal: array<f32, N>,
  inverse_diagonal: array<f32, N>,
  added: array<f32, N>,
  inverse_length: array<f32, M + 1>,

  // The face, by slot. A free slot has NO_ROW, and zeros.
  row: array<i32, N>,
  scale: array<f32, N>,
  slot_y: array<f32, N>,
  slot_level: array<f32, N>,
  slot_curvature: array<f32, N>,
  // Each slot's direction, then the objective's slope along it.
  basis: array<array<f32, N + 1>, N>,
  inverse_gram: array<f32, TRIANGLE>,
  // The rows on the face, and those that wait to be seeded.
  held: array<u32, WORDS>,
  waiting: array<u32, WORDS>,

  // The projection.
  level: array<f32, M + 1>,
  curvature: array<f32, M + 1>,
  // The next change of the face: a slot to be freed, or a row that is to join.
  leaving: i32,
  entering: i32,
  entering_y: f32,
  // Signed, for the entering row scaled to length 1.
  violation: f32,
  // The rows and balls have a point in common, as far as is known.
  meets: i32,
  d: array<f32, N>,
  r: f32,
  s: f32,

  // The step.
  margin_share: f32,
  margin: array<f32, M + 1>,
  correction: array<f32, M + 1>,
  // How long the step is expected to be, in the metric. Its rounding widens the margins.
  foreseen: f32,
  aim: f32,
  fraction: f32,
  tries: i32,
  has_balls: i32,
  trusted: i32,

  // The row of its pool that each seat holds, and how many groups of the tables have been read.
  member: array<i32, MEMBERS>,
  visits: i32,
}

struct Row {
  level: f32,
  curvature: f32,
  inverse_length: f32,
}

struct Settings {
  count: u32,
  max_steps: u32,
  tolerance: f32,
  // The answers hold a start.
  warm: u32,
  // A compiler cannot know that this is zero.
  zero: i32,
}

@group(0) @binding(0) var<uniform> settings: Settings;
@group(0) @binding(2) var<storage, read_write> answers: array<vec4f>;

var<private> instance: u32;

fn record_vector(v: u32) -> vec4f {
  return vector_of(instance, v);
}
