import { MAP_READ, Usage } from '../../src/gpu/pipelines.js';

const CODE = `
@group(0) @binding(0) var<storage, read_write> squares: array<u32>;
@compute @workgroup_size(4)
fn main(@builtin(global_invocation_id) id: vec3u) { squares[id.x] = id.x * id.x; }`;

/** Proof that a device runs WGSL: [0, 1, 4, 9]. */
export async function squares(device: GPUDevice): Promise<number[]> {
  const module = device.createShaderModule({ code: CODE });
  const pipeline = await device.createComputePipelineAsync({ layout: 'auto', compute: { module } });
  const buffer = device.createBuffer({ size: 16, usage: Usage.storage | Usage.copySource });
  const readable = device.createBuffer({ size: 16, usage: Usage.mapRead | Usage.copyTarget });
  const encoder = device.createCommandEncoder();
  const pass = encoder.beginComputePass();
  pass.setPipeline(pipeline);
  const entries = [{ binding: 0, resource: { buffer } }];
  pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
  pass.dispatchWorkgroups(1);
  pass.end();
  encoder.copyBufferToBuffer(buffer, 0, readable, 0, 16);
  device.queue.submit([encoder.finish()]);
  await readable.mapAsync(MAP_READ);
  const values = Array.from(new Uint32Array(readable.getMappedRange()));
  buffer.destroy();
  readable.destroy();
  return values;
}
