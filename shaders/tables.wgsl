// What is many and alike lies in memory, in tables. The model adds up its samples from there, as it is evaluated.
//
// A table of rows is a pool. Among the solver's own rows, a pool has only a few seats.
// Every point is tested against the whole pool before it is taken, and rows that it violates get the seats of rows that
// do not bind. So the solver's code and state do not grow with the pool.
//
// For pool w, the model supplies:
//   first_seat(w), last_seat(w)    its seats, which are rows of the solver.
//   groups(w), parts(w)            its rows come in groups of four. A test takes the worst of each part.
//   model_excess(w, group)         four rows' values at the point, over their sizes.
//   model_seat(w, i, member)       loads a row's data into seat i.

fn own_table(place: i32) -> vec4f {
  return record_vector(OWN_TABLES + u32(place));
}

fn shared_table(place: i32) -> vec4f {
  return texel(u32(place));
}

struct Missed {
  row: bool,
  edge: bool,
}

// Tests the pools at the point last evaluated. Seats that were `empty` get their data in any case.
fn seat_violated_rows(empty: bool) -> Missed {
  var missed: Missed;
  let clear = -least_slack();
  for (var w = 0; w < POOLS; w++) {
    // A bit for each seat that needs its data.
    var stale = select(0u, 0xffffffffu >> u32(31 - last_seat(w) + first_seat(w)), empty);
    // A seat's claim to keep its row.
    for (var i = first_seat(w); i < last_seat(w) + 1; i++) {
      state.joint[i] = select(state.value[i] / max(state.size[i], 1e-30), LARGE, has(state.held[word(i)], i));
    }
    var group = 0;
    var part = 0;
    loop {
      part++;
      var worst = clear;
      var found = -1;
      loop {
        let excess = model_excess(w, group);
        for (var k = 0; k < 4; k++) {
          found = select(found, 4 * group + k, excess[k] > worst);
          worst = max(worst, excess[k]);
        }
        group++;
        continuing { break if group * parts(w) >= part * groups(w); }
      }
      var seat = NO_ROW;
      var weakest = worst;
      var is_new = found >= 0;
      for (var i = first_seat(w); i < last_seat(w) + 1; i++) {
        seat = select(seat, i, state.joint[i] < weakest);
        weakest = min(weakest, state.joint[i]);
        is_new &= state.member[i] != found;
      }
      for (var i = first_seat(w); i < last_seat(w) + 1; i++) {
        let takes = is_new & (seat == i);
        state.member[i] = select(state.member[i], found, takes);
        state.joint[i] = select(state.joint[i], worst, takes);
        stale |= select(0u, bit(i - first_seat(w)), takes);
      }
      missed.row |= is_new;
      missed.edge |= is_new & is_edge(first_seat(w));
      continuing { break if part == parts(w); }
    }
    state.visits += groups(w);

    loop {
      let seat = first_seat(w) + i32(countOneBits(~stale & (stale - 1u)));
      var member = 0;
      for (var i = first_seat(w); i < last_seat(w) + 1; i++) {
        member = select(member, state.member[i], seat == i);
      }
      model_seat(w, seat, member);
      stale &= stale - 1u;
      state.visits++;
      continuing { break if stale == 0u; }
    }
  }
  return missed;
}

// A seat that the start has not filled takes a row from its own stretch of the pool.
fn fill_seats() {
  for (var w = 0; w < POOLS; w++) {
    for (var i = first_seat(w); i < last_seat(w) + 1; i++) {
      let spread = 4 * (groups(w) - 1) * (i - first_seat(w)) / (last_seat(w) - first_seat(w));
      state.member[i] = select(state.member[i], spread, state.member[i] < 0);
    }
  }
  _ = seat_violated_rows(true);
}

// Follows a trial that the seated rows accept. A feasible iterate stays where it is if the trial violates another row,
// and so does any iterate before an edge. The face is kept, so the next try goes on from this one's multipliers.
fn seats_change(was_inside: i32) -> bool {
  let missed = seat_violated_rows(false);
  if (missed.row) {
    state.inside = was_inside;
    for (var j = 0; j < N; j++) {
      state.point[j] = select(state.point[j], state.x[j], bool((was_inside == 1) | missed.edge));
    }
    model_evaluate();
  }
  return missed.row;
}
