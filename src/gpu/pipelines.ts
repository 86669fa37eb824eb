import { DeviceError } from '../model/errors.js';
import type { Kernel } from './kernel.js';

/** The WebGPU flags that we use. Dawn does not put them on the global object. */
export const Usage = { mapRead: 0x1, copySource: 0x4, copyTarget: 0x8, uniform: 0x40, storage: 0x80 } as const;
export const TextureUsage = { copyTarget: 0x2, binding: 0x4 } as const;
export const MAP_READ = 0x1;
export const COMPUTE_STAGE = 0x4;

export interface Pipelines {
  readonly layout: GPUBindGroupLayout;
  readonly byEntry: ReadonlyMap<string, GPUComputePipeline>;
}

/** Runs `work`, and rejects with any error that it causes on the device. WebGPU itself would only log that. */
export async function checked<T>(device: GPUDevice, work: () => T): Promise<T> {
  const filters = ['out-of-memory', 'validation', 'internal'] as const;
  for (const filter of filters) device.pushErrorScope(filter);
  let errors: Promise<(GPUError | null)[]>;
  let outcome: T;
  try {
    outcome = work();
  } finally {
    errors = Promise.all(filters.map(() => device.popErrorScope().catch(() => null)));
  }
  const error = (await errors).findLast((found) => found !== null);
  if (error) throw new DeviceError(error.message.trim());
  return outcome;
}

/** Compiles a kernel. Its bindings are numbered as in `shaders/state.wgsl` and the kernel's own file. */
export async function createPipelines(device: GPUDevice, kernel: Kernel): Promise<Pipelines> {
  const buffer = (type: GPUBufferBindingType): Partial<GPUBindGroupLayoutEntry> => ({ buffer: { type } });
  const own: GPUBufferBindingType[] = kernel.staged
    ? ['read-only-storage', 'read-only-storage', 'storage']
    : ['uniform'];
  const records = { texture: { sampleType: 'unfilterable-float' } } as const;
  const entries = [buffer('uniform'), records, buffer('storage'), ...own.map(buffer)]
    .map((entry, binding) => ({ ...entry, binding, visibility: COMPUTE_STAGE }));
  const [module, layout] = await checked(device, () =>
    [device.createShaderModule({ code: kernel.code }), device.createBindGroupLayout({ entries })] as const);
  const pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [layout] });
  const compiled = [...new Set([...kernel.opening, ...(kernel.staged?.round ?? [])])].map(async (entryPoint) => {
    const descriptor = { layout: pipelineLayout, compute: { module, entryPoint } };
    return [entryPoint, await device.createComputePipelineAsync(descriptor)] as const;
  });
  return { layout, byEntry: new Map(await Promise.all(compiled)) };
}
