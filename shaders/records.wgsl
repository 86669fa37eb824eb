// What the data decides: SHARED_VECTORS texels for all instances, and then RECORD_VECTORS for each. Software adapters
// read a texture twice as fast as a buffer.
@group(0) @binding(1) var records: texture_2d<f32>;

fn texel(place: u32) -> vec4f {
  return textureLoad(records, vec2u(place & 4095u, place >> 12u), 0);
}

fn vector_of(record: u32, v: u32) -> vec4f {
  return texel(SHARED_VECTORS + record * RECORD_VECTORS + v);
}
