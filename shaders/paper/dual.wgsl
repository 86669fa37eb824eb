// (3.3): maximizes Ψ(y) over y ≥ 0, from the multipliers of the step before. y moves toward the maximum on its face,
// and a multiplier that reaches zero leaves; at the maximum, the row along which Ψ rises most steeply enters.

// ∂Ψ/∂y is a row at the face's step.
fn most_violated() -> i32 {
  let beyond = violations();
  let reach = sqrt(2.0 * face.r);
  var worst = NONE;
  var most = 0.0;
  for (var i = 0; i < M; i++) {
    let depth = max(beyond[i], 0.0) / max(sub.norm[i] + sub.curvature[i] * reach, 1e-18);
    worst = select(worst, i, depth > most);
    most = max(most, depth);
  }
  return worst;
}

// Afterwards face.y is p, and face.d the step (3.4). False if no maximum was found.
fn solve_subproblem() -> bool {
  let last = work + MOST_PIVOTS;
  var entered = NONE;
  var solved = false;
  while (!solved & (work < last) & (sub.leniency < MOST_LENIENCY)) {
    solve_face();
    var leaving = NONE;
    var fraction = LARGE;
    var change: array<f32, SLOTS>;
    for (var k = 0; k < SLOTS; k++) {
      change[k] = face.best[k] - select(face.y[k], 0.0, face.is_empty);
      let ratio = max(face.y[k], 0.0) / max(-change[k], 1e-18);
      let blocks = (face.row[k] >= EQUALITIES) & (face.best[k] < 0.0) & (ratio < fraction);
      leaving = select(leaving, face.row[k], blocks);
      fraction = select(fraction, ratio, blocks);
    }

    if (leaving != NONE) {
      // In exact arithmetic, a row that has just entered never leaves at once.
      relent((fraction == 0.0) & (leaving == entered));
      for (var k = 0; k < SLOTS; k++) {
        face.y[k] += fraction * change[k];
      }
      drop_row(leaving);
    } else if (face.is_empty) {
      // x itself meets every row, so they conflict only by rounding.
      relent(true);
      clear_face();
    } else {
      face.y = face.best;
      entered = most_violated();
      add_row(entered);
      solved = entered == NONE;
    }
  }
  return solved;
}
