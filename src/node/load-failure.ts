import { release } from 'node:os';
import { reasonOf } from './reason.js';

export interface System {
  readonly platform: string;
  readonly arch: string;
  /** The kernel's version. */
  readonly release: string;
}

/** Darwin 25 is macOS 26, which the package's binary declares. */
const LEAST_DARWIN = 25;
const NEW_ENOUGH = 'Debian 12, Ubuntu 22.04 and RHEL 10 have it, and so does a container made from one of them.';

function diagnose(message: string, { platform, arch, release }: System): [cause: string, advice: string] | undefined {
  const lacking = /\b(GLIBC|GLIBCXX|CXXABI)_[\d.]+(?=' not found)/.exec(message);
  if (lacking?.[1] === 'GLIBC') {
    return [`this system's C library lacks ${lacking[0]}`, `It needs glibc 2.34 or later. ${NEW_ENOUGH}`];
  }
  if (lacking) {
    return [`this system's C++ library lacks ${lacking[0]}`,
      'It needs the libstdc++ of GCC 12 or later: put the folder of one on LD_LIBRARY_PATH.'];
  }
  if (/ld-linux.*\.so|Error relocating/.test(message)) {
    return ["this system's C library is not glibc", `It needs glibc 2.34 or later. ${NEW_ENOUGH}`];
  }
  if (!['linux', 'darwin', 'win32'].includes(platform) || !['x64', 'arm64'].includes(arch)) {
    return [`it has no build for ${platform} on ${arch}`, 'It has them for Linux, macOS and Windows on x64 and arm64.'];
  }
  if (platform === 'darwin' && parseInt(release) < LEAST_DARWIN) {
    return [`it needs macOS 26 or later, and this is older (Darwin ${release})`,
      `The loader said: ${reasonOf(message)}.`];
  }
  return undefined;
}

/** Why Dawn did not load, in the first line; and then what would help. */
export function explainLoadFailure(
  error: unknown, system: System = { platform: process.platform, arch: process.arch, release: release() },
): string {
  const [cause, advice] = diagnose(String(error), system)
    ?? [reasonOf(error), 'If the package is missing or damaged, run `npm install webgpu`.'];
  return `WebGPU for Node did not load: ${cause}.\n${advice} The cpu backend works without it.`;
}
