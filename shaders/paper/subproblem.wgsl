// The problem (2.4) that a step d = z − x solves, divided by α. With r = ½|d|²:
//
//     minimize ∇f·d + r/α   subject to   level + ∇g·d + curvature · r ≤ 0

// Curved rows and balls are tightened by this share of their terms, so that the iterates are feasible in float64.
const MARGIN = 16.0 * EPS;
const NOISE = 2.0 * EPS;
const MOST_LENIENCY = 100.0;

struct Subproblem {
  // |∇f|
  slope: f32,
  leniency: f32,
  level: array<f32, M + 1>,
  curvature: array<f32, M + 1>,
  // |∇g|, and the size that a row's rounding is relative to.
  norm: array<f32, M + 1>,
  size: array<f32, M + 1>,
}

var<private> sub: Subproblem;

fn inner(a: array<f32, N>, b: array<f32, N>) -> f32 {
  var sum = 0.0;
  for (var j = 0; j < N; j++) {
    sum += a[j] * b[j];
  }
  return sum;
}

fn largest_entry(vector: array<f32, N>) -> f32 {
  var largest = 0.0;
  for (var j = 0; j < N; j++) {
    largest = max(largest, abs(vector[j]));
  }
  return largest;
}

fn pose() {
  sub.slope = sqrt(inner(model.gradient, model.gradient));
  sub.leniency = 1.0;
  for (var i = 0; i < M; i++) {
    var square = 0.0;
    for (var j = 0; j < N; j++) {
      square += jacobian(i, j) * jacobian(i, j);
    }
    sub.norm[i] = sqrt(square);
    // A row through the origin has no terms there, but the step still has rounding.
    let blur = 1e3 * EPS * run.alpha * (sub.slope + sub.norm[i]);
    sub.size[i] = model.size[i] + sub.norm[i] * blur;
    sub.level[i] = model.value[i] + select(0.0, MARGIN * sub.size[i], role(i) >= ROLE_BALL);
    sub.curvature[i] = select(select(0.0, 2.0, role(i) == ROLE_BALL), 1.0 / run.alpha, role(i) == ROLE_G);
  }
}

// Every row at the point (d, r).
fn rows_at(d: array<f32, N>, r: f32) -> array<f32, M + 1> {
  var rows: array<f32, M + 1>;
  for (var i = 0; i < M; i++) {
    rows[i] = sub.level[i] + sub.curvature[i] * r;
    for (var j = 0; j < N; j++) {
      rows[i] += jacobian(i, j) * d[j];
    }
  }
  return rows;
}

// How far the face's step lies beyond each row that the face does not hold, less rounding.
fn violations() -> array<f32, M + 1> {
  var rows = rows_at(face.d, face.r);
  let reach = sqrt(2.0 * face.r);
  for (var i = 0; i < M; i++) {
    var held = false;
    for (var k = 0; k < SLOTS; k++) {
      held |= face.row[k] == i;
    }
    let noise = sub.leniency * NOISE * (sub.size[i] + sub.norm[i] * reach);
    rows[i] = select(select(rows[i], abs(rows[i]), i < EQUALITIES) - noise, 0.0, held);
  }
  return rows;
}

// Called when a violation proved to be rounding.
fn relent(is_rounding: bool) {
  sub.leniency *= select(1.0, 4.0, is_rounding);
}
