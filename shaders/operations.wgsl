// WGSL leaves overflow and NaN undefined, so each function is kept within its range. Outside a domain the values
// mean nothing, and the edge rows say so.

fn safe_exp(a: f32) -> f32 {
  return exp(clamp(a, -80.0, 60.0));
}

fn safe_log(a: f32) -> f32 {
  return log(max(a, 1e-37));
}

// Near 1, log has only absolute accuracy. There log(1 + a) = 2 atanh(t), with t = a / (2 + a).
fn safe_log1p(a: f32) -> f32 {
  let t = a / (2.0 + max(a, -1.0));
  let square = t * t;
  let series = t * (2.0 + square * (2.0 / 3.0 + square * (0.4 + square * (2.0 / 7.0))));
  return select(safe_log(1.0 + a), series, abs(a) < 0.25);
}

fn safe_sqrt(a: f32) -> f32 {
  return sqrt(max(a, 0.0));
}

fn safe_pow(a: f32, b: f32) -> f32 {
  return safe_exp(b * safe_log(a));
}
