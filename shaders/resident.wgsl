// What a resident batch does to its memory besides the model's own code. Numbers move as bits, so that none is changed,
// and a NaN can be told.

// Instance k has its words at `source + k · source_stride`, and they go to `to + k · to_stride`.
struct Order {
  // Where the four regions with a line for each instance begin, and the lengths of those lines.
  bases: vec4u,
  strides: vec4u,
  count: u32,
  source: u32,
  source_stride: u32,
  to: u32,
  to_stride: u32,
  size: u32,
  // Each entry point says what these are.
  first: u32,
  second: u32,
}

@group(0) @binding(0) var<uniform> order: Order;
@group(0) @binding(1) var<storage, read_write> memory: array<u32>;
@group(0) @binding(1) var<storage, read_write> vectors: array<vec4u>;
@group(0) @binding(2) var<storage, read> inputs: array<u32>;
@group(0) @binding(3) var<storage, read_write> outputs: array<u32>;

var<private> lines: vec4u;

// Copies a parameter to whole vectors, whose last word becomes 1 if some entry's magnitude has bits above `first`.
@compute @workgroup_size(WORKGROUP)
fn gather(@builtin(global_invocation_id) id: vec3u) {
  var source = order.source + id.x * order.source_stride;
  var to = (order.to + id.x * order.to_stride) / 4u;
  let last = source + order.size - 1u;
  let most = order.first;
  var is_bad = false;
  if (id.x < order.count) {
    loop {
      let at = min(source + vec4u(0u, 1u, 2u, 3u), vec4u(last));
      var bits = vec4u();
      if (source <= last) {
        bits = vec4u(inputs[at.x], inputs[at.y], inputs[at.z], inputs[at.w]);
      }
      is_bad |= any((bits & vec4u(0x7fffffffu)) > vec4u(most));
      source += 4u;
      let is_last = source > last + 1u;
      vectors[to] = vec4u(bits.xyz, select(bits.w, bitcast<u32>(f32(is_bad)), is_last));
      to++;
      continuing { break if is_last; }
    }
  }
}

// Copies one of the results; as whole numbers, if `first` is 1.
@compute @workgroup_size(WORKGROUP)
fn scatter(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < order.count) {
    let source = order.source + id.x * order.source_stride;
    let to = order.to + id.x * order.to_stride;
    let size = order.size;
    let is_whole = order.first == 1u;
    var k = 0u;
    loop {
      let bits = memory[source + k];
      outputs[to + k] = select(bits, u32(bitcast<f32>(bits)), is_whole);
      k++;
      continuing { break if k == size; }
    }
  }
}

// Gives each row of a pool its multiplier, from those of `first` seats. Their members lie `second` words further on.
@compute @workgroup_size(WORKGROUP)
fn spread(@builtin(global_invocation_id) id: vec3u) {
  if (id.x < order.count) {
    let source = order.source + id.x * order.source_stride;
    let to = order.to + id.x * order.to_stride;
    for (var k = to; k < to + order.size; k++) {
      memory[k] = 0u;
    }
    for (var k = source; k < source + order.first; k++) {
      let place = to + min(u32(bitcast<f32>(memory[k + order.second])), order.size - 1u);
      memory[place] = bitcast<u32>(bitcast<f32>(memory[place]) + bitcast<f32>(memory[k]));
    }
  }
}

// Formulas that are too long to compile come as a tape in `inputs`. An address is 8 · index + region, and region 4 is
// what all instances share.
fn located(address: u32) -> u32 {
  return (address >> 3u) + select(lines[address & 3u], 0u, (address & 4u) != 0u);
}

fn fetch(place: i32) -> f32 {
  return bitcast<f32>(memory[located(inputs[place])]);
}

// Runs the instructions from `source` up to `to`.
@compute @workgroup_size(WORKGROUP)
fn compute(@builtin(global_invocation_id) id: vec3u) {
  lines = order.bases + id.x * order.strides;
  if (id.x < order.count) {
    let end = i32(order.to);
    for (var at = i32(order.source); at < end; at += INSTRUCTION_WORDS) {
      let value = execute(i32(inputs[at]), i32(inputs[at + 2]), i32(inputs[at + 3]), i32(inputs[at + 4]));
      memory[located(inputs[at + 1])] = bitcast<u32>(value);
    }
  }
}

// Copies between the pairs of addresses from `source` up to `to`, and negates where the first has its top bit set.
// After a NaN, the address that stands at `first` gets 1, unless that is 0.
@compute @workgroup_size(WORKGROUP)
fn deliver(@builtin(global_invocation_id) id: vec3u) {
  lines = order.bases + id.x * order.strides;
  if (id.x < order.count) {
    let end = i32(order.to);
    for (var at = i32(order.source); at < end; at += 2) {
      let address = inputs[at];
      let bits = memory[located(address & 0x7fffffffu)] ^ (address & 0x80000000u);
      memory[located(inputs[at + 1])] = bitcast<u32>(tamed(vec4f(bitcast<f32>(bits))).x);
    }
    if (spoiled & (order.first > 0u)) {
      memory[located(inputs[order.first])] = bitcast<u32>(1f);
    }
  }
}
