// The subproblem with some rows held as equalities and the rest ignored, solved in closed form.
//
// Two spheres meet in a plane. So the smallest sphere of the face is kept, and is subtracted from every other one,
// which leaves planes and one sphere. Every slot is worked on, a free one as zeros, so invocations do not diverge.

// A vector that keeps less than this share of its length, once the planes are taken out of it, lies in them.
const DEPENDENT = 16.0 * EPS;
const LAST = SLOTS - 1;

struct Face {
  // By slot: the row or NONE, and the multiplier that the dual method holds for it.
  row: array<i32, SLOTS>,
  y: array<f32, SLOTS>,
  // The rows have no common point. `best` is then a direction in which Ψ rises without end.
  is_empty: bool,
  // The multipliers at which Ψ is largest on this face.
  best: array<f32, SLOTS>,
  // The step, and ½|d|²; or more, where the rows leave the step no freedom.
  d: array<f32, N>,
  r: f32,
}

struct Row {
  normal: array<f32, N>,
  level: f32,
  curvature: f32,
  norm: f32,
}

// A vector within the planes, and its coordinates along their normals.
struct Parts {
  within: array<f32, N>,
  across: array<f32, SLOTS>,
}

struct Planes {
  // The multiple of the sphere taken from each, and its unit normal, orthogonal to those before.
  share: array<f32, SLOTS>,
  normal: array<array<f32, N>, SLOTS>,
  // R in QR, by column, with its diagonal inverted.
  factor: array<array<f32, SLOTS>, SLOTS>,
  // The planes' point nearest to x, along the normals.
  foot: array<f32, SLOTS>,
  // ±1 for the first plane that depends on those before it.
  dependent: array<f32, SLOTS>,
  independent: bool,
  count: i32,
}

var<private> face: Face;
var<private> planes: Planes;

fn clear_face() {
  for (var k = 0; k < SLOTS; k++) {
    face.row[k] = NONE;
  }
}

// NONE changes nothing, here and in drop_row.
fn add_row(row: i32) {
  var waiting = row;
  for (var k = 0; k < SLOTS; k++) {
    let free = face.row[k] == NONE;
    face.row[k] = select(face.row[k], waiting, free);
    face.y[k] = select(face.y[k], 0.0, free);
    waiting = select(waiting, NONE, free);
  }
}

fn drop_row(row: i32) {
  for (var k = 0; k < SLOTS; k++) {
    face.row[k] = select(face.row[k], NONE, face.row[k] == row);
  }
}

fn fetch(row: i32) -> Row {
  var found: Row;
  for (var i = 0; i < M; i++) {
    let picked = f32(row == i);
    found.level += picked * sub.level[i];
    found.curvature += picked * sub.curvature[i];
    found.norm += picked * sub.norm[i];
    for (var j = 0; j < N; j++) {
      found.normal[j] += picked * jacobian(i, j);
    }
  }
  return found;
}

fn smallest_sphere() -> i32 {
  var smallest = NONE;
  var least = LARGE;
  for (var i = EQUALITIES; i < M; i++) {
    var held = false;
    for (var k = 0; k < SLOTS; k++) {
      held |= face.row[k] == i;
    }
    let radius = sub.norm[i] * select(0.5, run.alpha, role(i) == ROLE_G);
    let wins = held & (role(i) >= ROLE_BALL) & (radius < least);
    smallest = select(smallest, i, wins);
    least = select(least, radius, wins);
  }
  return smallest;
}

// Gram–Schmidt.
fn factor_planes(sphere_row: i32, sphere: Row) {
  planes.independent = true;
  planes.count = 0;
  for (var k = 0; k < SLOTS; k++) {
    let is_plane = planes.independent & (face.row[k] != NONE) & (face.row[k] != sphere_row);
    var own = fetch(select(NONE, face.row[k], is_plane));
    let share = own.curvature / max(sphere.curvature, 1e-30);
    var offset = own.level - share * sphere.level;
    for (var j = 0; j < N; j++) {
      own.normal[j] -= share * sphere.normal[j];
    }
    for (var l = 0; l < k; l++) {
      let along = inner(planes.normal[l], own.normal);
      planes.factor[k][l] = along;
      offset += along * planes.foot[l];
      for (var j = 0; j < N; j++) {
        own.normal[j] -= along * planes.normal[l][j];
      }
    }
    let rest = sqrt(inner(own.normal, own.normal));
    let is_new = (rest > DEPENDENT * (own.norm + share * sphere.norm)) & (planes.count < N);
    let inverse = select(0.0, 1.0 / max(rest, 1e-30), is_new);
    for (var j = 0; j < N; j++) {
      planes.normal[k][j] = own.normal[j] * inverse;
    }
    planes.share[k] = share;
    planes.factor[k][k] = inverse;
    planes.foot[k] = -offset * inverse;
    planes.dependent[k] = select(0.0, select(1.0, -1.0, offset < 0.0), bool(is_plane & !is_new));
    planes.independent &= is_new | !is_plane;
    planes.count += i32(is_new);
  }
}

fn split(vector: array<f32, N>) -> Parts {
  var parts: Parts;
  parts.within = vector;
  for (var k = 0; k < SLOTS; k++) {
    parts.across[k] = inner(planes.normal[k], parts.within);
    for (var j = 0; j < N; j++) {
      parts.within[j] -= parts.across[k] * planes.normal[k][j];
    }
  }
  return parts;
}

// Back substitution, and then each plane returns to the sphere what it took.
fn spread_multipliers(imbalance: array<f32, SLOTS>, sphere_row: i32, eta: f32) {
  var rest = imbalance;
  var own = eta;
  for (var k = 0; k < SLOTS; k++) {
    let y = planes.dependent[LAST - k] - rest[LAST - k] * planes.factor[LAST - k][LAST - k];
    face.best[LAST - k] = y;
    own -= planes.share[LAST - k] * y;
    for (var l = 0; l < SLOTS - 1 - k; l++) {
      rest[l] += planes.factor[LAST - k][l] * y;
    }
  }
  for (var k = 0; k < SLOTS; k++) {
    face.best[k] = select(face.best[k], own, bool((face.row[k] == sphere_row) & (sphere_row != NONE)));
  }
}

// Within the planes, with v = d − foot, the sphere is γ + w·v + c|v|²/2 = 0 and the objective b·v + |v|²/2α.
// Its multiplier η gives v = −(b + ηw)/s, where s = 1/α + cη: this is (2.7).
fn solve_face() {
  work++;
  let sphere_row = smallest_sphere();
  let sphere = fetch(sphere_row);
  factor_planes(sphere_row, sphere);
  let b = split(model.gradient);
  let w = split(sphere.normal);
  let c = sphere.curvature;
  let c0 = 1.0 / run.alpha;
  var gamma = sphere.level;
  for (var k = 0; k < SLOTS; k++) {
    gamma += planes.foot[k] * (w.across[k] + 0.5 * c * planes.foot[k]);
  }
  // c² times the square of the radius, and of the distance from the centre to the gradient step.
  let room = inner(w.within, w.within) - 2.0 * gamma * c;
  var pull = 0.0;
  for (var j = 0; j < N; j++) {
    let part = c * b.within[j] - c0 * w.within[j];
    pull += part * part;
  }

  // The objective's weight is zero where only a direction is wanted.
  var weight = 1.0;
  var eta = 0.0;
  var s = c0;
  var of_slope = run.alpha;
  var of_sphere = 0.0;
  var lift = 0.0;
  var inverse_room = 0.0;
  face.is_empty = !planes.independent | ((sphere_row != NONE) & (room <= 0.0));
  if (face.is_empty) {
    weight = 0.0;
    eta = f32(planes.independent);
    s = eta * c;
  } else if (sphere_row != NONE) {
    if ((sqrt(pull) <= DEPENDENT * (c * sub.slope + c0 * sphere.norm)) | (planes.count == N)) {
      // The gradient step is the centre, so the sphere does not hold it back.
      eta = -c0 / c;
      s = 0.0;
      of_slope = 0.0;
      of_sphere = 1.0 / c;
      lift = room / (2.0 * c * c);
    } else {
      inverse_room = 1.0 / room;
      s = sqrt(pull * inverse_room);
      eta = c * inner(b.within, b.within) - 2.0 * c0 * (inner(b.within, w.within) - gamma * c0);
      eta *= inverse_room / (s + c0);
      of_slope = 1.0 / s;
      of_sphere = eta / s;
    }
  }

  var v: array<f32, N>;
  for (var j = 0; j < N; j++) {
    v[j] = -(of_slope * b.within[j] + of_sphere * w.within[j]);
  }
  // b and ηw cancel near the optimum, so their rounding is taken out: across the planes, then along the radius.
  v = split(v).within;
  let miss = (gamma + inner(w.within, v) + 0.5 * c * inner(v, v)) * inverse_room;
  for (var j = 0; j < N; j++) {
    face.d[j] = v[j] - miss * (w.within[j] + c * v[j]);
    for (var k = 0; k < SLOTS; k++) {
      face.d[j] += planes.foot[k] * planes.normal[k][j];
    }
  }
  face.r = 0.5 * inner(face.d, face.d) + lift;

  // The multipliers make weight·∇f + Σ y∇g + s·d vanish, as in (2.6).
  var imbalance: array<f32, SLOTS>;
  for (var k = 0; k < SLOTS; k++) {
    imbalance[k] = weight * b.across[k] + eta * w.across[k] + s * planes.foot[k];
  }
  spread_multipliers(imbalance, sphere_row, eta);
}
