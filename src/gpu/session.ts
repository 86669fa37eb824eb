import { DeviceError } from '../model/errors.js';
import { summarize } from './adapter-names.js';
import type { AdapterSummary, DeviceLease } from './device-source.js';

/** Something that lives on a device. */
interface Kept {
  destroy(): void;
}

/** One solver's hold on a device: opened on first use, and opened anew after a loss. */
export class Session {
  private lease?: DeviceLease;
  private kept = new Map<string, Kept>();
  private lost?: string;
  /** The adapter last opened. */
  adapter?: AdapterSummary;

  constructor(private readonly openDevice: () => Promise<DeviceLease>) {}

  async open(): Promise<DeviceLease> {
    if (this.lost !== undefined) this.close();
    if (this.lease) return this.lease;
    const lease = (this.lease = await this.openDevice());
    this.adapter = lease.adapter;
    whenLost(lease.device, this);
    return lease;
  }

  /** What is kept under this key on the current device, made if there is nothing. */
  async keep<K extends Kept>(key: string, make: (lease: DeviceLease) => Promise<K>): Promise<K> {
    const lease = await this.open();
    const kept = (this.kept.get(key) as K | undefined) ?? await make(lease);
    this.kept.set(key, kept);
    return kept;
  }

  /** Why the device was lost, if it was. A failure can be seen a moment before the loss that caused it. */
  async loss(): Promise<string | undefined> {
    if (this.lost === undefined) await new Promise((resolve) => setTimeout(resolve, 10));
    return this.lost;
  }

  markLost(reason: string): void {
    this.lost = reason;
  }

  close(): void {
    for (const kept of this.kept.values()) kept.destroy();
    this.kept = new Map();
    if (this.lease) watchers.get(this.lease.device)?.delete(this);
    this.lease?.release();
    this.lease = this.lost = undefined;
  }
}

/** A device may outlive many sessions, and a callback for each on its `lost` promise would keep them all alive. */
const watchers = new WeakMap<GPUDevice, Set<Session>>();
const lostDevices = new WeakMap<GPUDevice, string>();

function whenLost(device: GPUDevice, session: Session): void {
  let sessions = watchers.get(device);
  if (!sessions) {
    const watching = (sessions = new Set());
    watchers.set(device, sessions);
    void device.lost.then(({ message, reason }) => {
      lostDevices.set(device, message || reason);
      for (const watcher of watching) watcher.markLost(message || reason);
    });
  }
  sessions.add(session);
}

/** What `auto` says when it wanted a device and got none. The error's first line has the cause, and the rest advice. */
export function noteOf({ message }: DeviceError): string {
  return `The CPU did the work. ${message.split('\n')[0]}`;
}

/** Of a device that some session has held. */
export function refuseIfLost(device: GPUDevice): void {
  const reason = lostDevices.get(device);
  if (reason !== undefined) throw new DeviceError(`The device that was given to createSolver is lost: ${reason}`);
}

/** A lease on the caller's own device, which is never destroyed. */
export function borrow(device: GPUDevice): DeviceLease {
  refuseIfLost(device);
  return { device, adapter: summarize(device.adapterInfo ?? {}), release: () => undefined };
}
