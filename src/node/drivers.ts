import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Environment, Native } from './native.js';
import { browserSwiftShader, MANIFEST, packagedSwiftShader } from './swiftshader.js';
import { VULKAN_LOADER } from './vulkan.js';

/** One way for Dawn to reach adapters. */
export interface Driver {
  readonly api: string;
  /** Dawn's name for the API. */
  readonly backend: string;
  readonly featureLevel: 'core' | 'compatibility';
  /** Readies the driver, and gives the variables that it reads as it starts; nothing if it is not installed. */
  readonly prepare?: (native: Native) => Environment | undefined;
}

const METAL: Driver = { api: 'Metal', backend: 'metal', featureLevel: 'core' };
const D3D12: Driver = { api: 'D3D12', backend: 'd3d12', featureLevel: 'core' };
const D3D11: Driver = { api: 'D3D11', backend: 'd3d11', featureLevel: 'compatibility' };
const VULKAN: Driver = { api: 'Vulkan', backend: 'vulkan', featureLevel: 'core' };

/** llvmpipe stops at 256 bits unless it is told otherwise. With 512 our kernels run 1.2 to 1.6 times as fast. */
function widestVectors(): Environment {
  try {
    const flags = readFileSync('/proc/cpuinfo', 'latin1');
    const isWide = ['avx512f', 'avx512dq', 'avx512bw', 'avx512vl'].every((flag) => flags.includes(flag));
    return isWide ? { LP_NATIVE_VECTOR_WIDTH: process.env.LP_NATIVE_VECTOR_WIDTH ?? '512' } : {};
  } catch {
    return {};
  }
}

const OPENGL_ES: Driver = {
  api: 'OpenGL ES',
  backend: 'opengles',
  featureLevel: 'compatibility',
  // Mesa otherwise wants a display server.
  prepare: () => ({ EGL_PLATFORM: process.env.EGL_PLATFORM ?? 'surfaceless', ...widestVectors() }),
};

function swiftShader(locate: () => string | undefined): Driver {
  return {
    ...VULKAN,
    prepare(native) {
      const folder = locate();
      if (folder === undefined) return undefined;
      if (!native.load(VULKAN_LOADER)) native.load(join(folder, VULKAN_LOADER));
      // Newer Vulkan loaders read the first name, and older ones the second.
      return { VK_DRIVER_FILES: join(folder, MANIFEST), VK_ICD_FILENAMES: join(folder, MANIFEST) };
    },
  };
}

const BROWSER_SWIFTSHADER = swiftShader(browserSwiftShader);
const PACKAGED_SWIFTSHADER = swiftShader(packagedSwiftShader);

/** Starting Vulkan's drivers takes a tenth of a second, which is wasted where Linux shows no GPU. */
function linuxMayHaveGpu(): boolean {
  try {
    return readdirSync('/dev').some((entry) => /^(dri|nvidia|dxg|mali|kgsl|nvgpu|nvhost|galcore)/.test(entry));
  } catch {
    return true;
  }
}

/** Where to look for a hardware adapter, and then where to look for any other. Both lists have the best first. */
export function driversToTry(): { hardware: Driver[]; fallback: Driver[] } {
  if (process.platform === 'darwin') return { hardware: [METAL], fallback: [METAL] };
  if (process.platform === 'win32') return { hardware: [D3D12, VULKAN, D3D11], fallback: [D3D12] };
  return {
    hardware: linuxMayHaveGpu() ? [VULKAN, OPENGL_ES] : [],
    fallback: [OPENGL_ES, BROWSER_SWIFTSHADER, PACKAGED_SWIFTSHADER, VULKAN],
  };
}
