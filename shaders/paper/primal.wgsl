// (3.1): projects the gradient step on the balls and Q by a walk that starts at x and never leaves them. It heads for
// the projection on the spheres that it touches, and takes up any other that it meets on the way. On arrival it lets
// go of a sphere that pulls instead of pushing. With r ≥ ½|d|² as one more coordinate, every leg is straight.

// The first row in the way, and the share of the leg that is free.
struct Meeting {
  row: i32,
  fraction: f32,
}

fn first_met(d: array<f32, N>, r: f32) -> Meeting {
  let here = rows_at(d, r);
  let beyond = violations();
  var has_room = false;
  for (var k = 0; k < SLOTS; k++) {
    has_room |= face.row[k] == NONE;
  }
  var first = Meeting(NONE, 1.0);
  for (var i = 0; i < M; i++) {
    let before = select(max(-here[i], 0.0), 0.0, i < EQUALITIES);
    let fraction = before / (before + max(beyond[i], 1e-30));
    let wins = has_room & (beyond[i] > 0.0) & ((first.row == NONE) | (fraction < first.fraction));
    first = Meeting(select(first.row, i, wins), select(first.fraction, fraction, wins));
  }
  return first;
}

fn hardest_pulling() -> i32 {
  let reach = sqrt(2.0 * face.r);
  var hardest = NONE;
  var most = 0.0;
  for (var i = EQUALITIES; i < M; i++) {
    var pull = 0.0;
    for (var k = 0; k < SLOTS; k++) {
      pull = select(pull, -face.best[k], face.row[k] == i);
    }
    pull *= sub.norm[i] + sub.curvature[i] * reach;
    hardest = select(hardest, i, pull > most);
    most = max(most, pull);
  }
  return hardest;
}

// Afterwards face.d is the step, and face.y its multipliers. False if the walk goes round in circles.
fn solve_subproblem() -> bool {
  let last = work + MOST_PIVOTS;
  var d: array<f32, N>;
  var r = 0.0;
  // The spheres of the step before are a guess, which stands only if it leads to a point of the set.
  var is_guess = true;
  var newest = NONE;
  var released = NONE;
  var solved = false;
  while (!solved & (work < last) & (sub.leniency < MOST_LENIENCY)) {
    solve_face();
    let met = first_met(d, r);
    if (is_guess & (face.is_empty | (met.row != NONE))) {
      clear_face();
    } else if (face.is_empty) {
      // In exact arithmetic the spheres touched have a common point, and the walk moves away from one it let go.
      relent(true);
      drop_row(newest);
    } else {
      relent((met.row != NONE) & (met.row == released));
      for (var j = 0; j < N; j++) {
        d[j] += met.fraction * (face.d[j] - d[j]);
      }
      r += met.fraction * (face.r - r);
      newest = met.row;
      released = select(NONE, hardest_pulling(), newest == NONE);
      add_row(newest);
      drop_row(released);
      solved = (newest == NONE) & (released == NONE);
    }
    is_guess = false;
  }
  face.y = face.best;
  return solved;
}
