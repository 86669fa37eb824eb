import { DeviceError } from '../model/errors.js';
import { TEXTURE_SIDE } from './kernel.js';

/** The WebGPU flags that we use. Dawn does not put them on the global object. */
export const Usage =
  { mapRead: 0x1, copySource: 0x4, copyTarget: 0x8, vertex: 0x20, uniform: 0x40, storage: 0x80 } as const;
const TextureUsage = { copyTarget: 0x2, binding: 0x4 } as const;
export const MAP_READ = 0x1;
const COMPUTE_STAGE = 0x4;

export interface Pipelines {
  /** The type of each buffer, in the order of their bindings. */
  readonly buffers: readonly GPUBufferBindingType[];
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

/** A texture for `shaders/records.wgsl`, of at least so many rows. */
export function createRecordTexture(device: GPUDevice, rows: number): GPUTexture {
  // llvmpipe compiles the kernel anew when a side of the texture ceases to be a power of two.
  const size = [TEXTURE_SIDE, 2 ** Math.ceil(Math.log2(rows))];
  return device.createTexture({ size, format: 'rgba32float', usage: TextureUsage.binding | TextureUsage.copyTarget });
}

/** Compiles a shader. It binds settings, records and answers, and then buffers of the given `types`. */
export async function createPipelines(
  device: GPUDevice, code: string, entryPoints: readonly string[], types: readonly GPUBufferBindingType[],
): Promise<Pipelines> {
  const buffers = ['uniform', 'storage', ...types] as const;
  const [settings, ...others] = buffers.map((type) => ({ buffer: { type } }));
  const entries = [settings, { texture: { sampleType: 'unfilterable-float' } } as const, ...others]
    .map((entry, binding) => ({ ...entry, binding, visibility: COMPUTE_STAGE }));
  const [module, layout] = await checked(device, () =>
    [device.createShaderModule({ code }), device.createBindGroupLayout({ entries })] as const);
  const pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [layout] });
  const compiled = [...new Set(entryPoints)].map(async (entryPoint) => {
    const descriptor = { layout: pipelineLayout, compute: { module, entryPoint } };
    return [entryPoint, await device.createComputePipelineAsync(descriptor)] as const;
  });
  return { buffers, layout, byEntry: new Map(await Promise.all(compiled)) };
}
