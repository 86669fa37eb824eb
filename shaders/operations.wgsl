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

// WGSL promises its own sine only to 2⁻¹¹. This is Taylor's series for sin 2πt, with |t| ≤ 1/4.
fn sine_of_turns(t: f32) -> f32 {
  let a = 6.28318531 * t;
  let s = a * a;
  return a - a * s / 6.0 * (1.0 - s / 20.0 * (1.0 - s / 42.0 * (1.0 - s / 72.0 * (1.0 - s / 110.0))));
}

fn turns_of(a: f32) -> f32 {
  return 0.159154943 * a - round(0.159154943 * a);
}

fn safe_sin(a: f32) -> f32 {
  let t = turns_of(a);
  return sine_of_turns(select(t, 0.5 * sign(t) - t, abs(t) > 0.25));
}

fn safe_cos(a: f32) -> f32 {
  return sine_of_turns(0.25 - abs(turns_of(a)));
}

fn safe_tan(a: f32) -> f32 {
  return safe_sin(a) / safe_cos(a);
}
