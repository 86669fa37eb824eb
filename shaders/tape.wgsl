// One instruction of a tape of src/compile/tape.ts. `fetch` gives the value whose address stands at a place of it.

fn execute(op: i32, count: i32, left: i32, right: i32) -> f32 {
  if (op == OP_SUM || op == OP_DOT || op == OP_ABSDOT) {
    var sum = 0.0;
    for (var k = 0; k < count; k++) {
      let term = fetch(left + k) * select(fetch(right + k), 1.0, op == OP_SUM);
      sum += select(term, abs(term), op == OP_ABSDOT);
    }
    return sum;
  }
  let a = fetch(left);
  let b = fetch(left + min(1, count - 1));
  switch (op) {
    case OP_NEGATE: { return -a; }
    case OP_MULTIPLY: { return a * b; }
    case OP_DIVIDE: { return a / b; }
    case OP_POWER: { return safe_pow(a, b); }
    case OP_EXP: { return safe_exp(a); }
    case OP_LOG: { return safe_log(a); }
    case OP_LOG1P: { return safe_log1p(a); }
    case OP_SQRT: { return safe_sqrt(a); }
    case OP_SIN: { return safe_sin(a); }
    case OP_COS: { return safe_cos(a); }
    case OP_TAN: { return safe_tan(a); }
    case OP_ABS: { return abs(a); }
    case OP_MAX: { return max(a, b); }
    case OP_MIN: { return min(a, b); }
    case OP_SELECT: { return select(fetch(left + count - 1), b, a >= 0.0); }
    case OP_POSITIVE: { return max(a, TINY); }
    default: { return a; }
  }
}
