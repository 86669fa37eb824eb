import type { DeviceSource } from '../gpu/device-source.js';
import type { ThreadSource } from '../cpu/thread-source.js';

/** Which kernels llvmpipe has in its cache. A key is anything that JSON can spell. */
export interface KernelLedger {
  has(key: unknown): boolean;
  add(key: unknown): void;
}

/** What differs between Node and a browser. Each entry point supplies its own. */
export interface Platform {
  readonly devices: DeviceSource;
  readonly threads?: ThreadSource;
  readonly loadLedger?: () => Promise<KernelLedger>;
  /** Told of fresh arrays that are about to be filled. They are not given away until it resolves. */
  readonly prepareArrays?: (arrays: readonly Float64Array[]) => Promise<void>;
}
