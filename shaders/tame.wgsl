// What a resident batch stores is finite. Only the bits can tell a NaN, since a compiler may assume that there is none.

var<private> spoiled: bool;

// A NaN becomes zero, and sets `spoiled`.
fn tamed(values: vec4f) -> vec4f {
  let bits = bitcast<vec4u>(values);
  let size = bits & vec4u(0x7fffffffu);
  let is_nan = size > vec4u(0x7f800000u);
  spoiled |= any(is_nan);
  return bitcast<vec4f>(select(bits - size + min(size, vec4u(bitcast<u32>(HUGE))), vec4u(), is_nan));
}
