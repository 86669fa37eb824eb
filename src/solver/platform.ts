import type { DeviceSource } from '../gpu/device-source.js';
import type { ThreadSource } from '../cpu/thread-source.js';

/** What differs between Node and a browser. Each entry point supplies its own. */
export interface Platform {
  readonly devices: DeviceSource;
  readonly threads?: ThreadSource;
}
