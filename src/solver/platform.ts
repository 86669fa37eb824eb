import type { DeviceSource } from '../gpu/device-source.js';
import type { ThreadSource } from '../cpu/thread-source.js';

/** What differs between Node and a browser. Each entry point supplies its own. */
export interface Platform {
  readonly devices: DeviceSource;
  readonly threads?: ThreadSource;
  /** Told of fresh arrays that are about to be filled. They are not given away until it resolves. */
  readonly prepareArrays?: (arrays: readonly Float64Array[]) => Promise<void>;
}
