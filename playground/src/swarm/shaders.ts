/// <reference types="vite/client" />
import paint from './paint.wgsl?raw';
import robots from './robots.wgsl?raw';
import { WORLD } from './world.js';
import structs from './world.wgsl?raw';

const SOURCES = { paint, robots };
const CONSTANTS = Object.entries(WORLD).map(([name, value]) => `const ${name} = f32(${value});\n`).join('');

/** The size of the struct Robot of world.wgsl. */
export const ROBOT_BYTES = 48;

export function shaderModule(device: GPUDevice, label: keyof typeof SOURCES): GPUShaderModule {
  return device.createShaderModule({ label, code: CONSTANTS + structs + SOURCES[label] });
}

/** Binds each buffer at its index. */
export function bindGroup(
  device: GPUDevice, pipeline: GPUPipelineBase, buffers: readonly GPUBuffer[],
): GPUBindGroup {
  const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
  return device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries });
}
