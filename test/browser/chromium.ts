import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];
const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
const SWIFTSHADER = ['--enable-unsafe-webgpu', '--use-webgpu-adapter=swiftshader', '--enable-unsafe-swiftshader'];
/** Without these, headless Chromium loses the device when a WebGPU canvas is shown. They slow every page down. */
const CANVAS = ['--enable-features=Vulkan', '--use-vulkan=swiftshader', '--use-angle=swiftshader'];

/** The one that `CHROMIUM` names, or one on the path, or the one among the development dependencies. */
async function findChromium(): Promise<string> {
  const folders = (process.env.PATH ?? '').split(delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find((path) => existsSync(path));
  return process.env.CHROMIUM || (onPath ?? (await import('@sparticuz/chromium')).default.executablePath());
}

export async function launch({ webgpu, canvas = false }: { webgpu: boolean; canvas?: boolean }): Promise<Browser> {
  const graphics = webgpu ? SWIFTSHADER : ['--disable-gpu', '--disable-features=WebGPU,WebGPUService'];
  const args = [...QUIET, ...graphics, ...(canvas ? CANVAS : [])];
  return chromium.launch({ executablePath: await findChromium(), args });
}
