export interface AdapterSummary {
  /** As the driver gives it, such as `llvmpipe (LLVM 15.0.6, 256 bits)`. */
  readonly name: string;
  /** Vulkan, Metal, D3D12, OpenGL ES, or WebGPU where the browser does not say. */
  readonly api: string;
  /** The adapter runs on the CPU. */
  readonly software: boolean;
  /** Which of several GPUs with this name it is, from 0. The adapter `#1` is the second. */
  readonly index?: number;
}

export interface DeviceLease {
  readonly device: GPUDevice;
  readonly adapter: AdapterSummary;
  /** Ends the use of the device. It is safe to call twice, and after the device is lost. */
  release(): void;
}

/** Where devices come from. */
export interface DeviceSource {
  /** The adapters that work, best first. */
  list(): Promise<AdapterSummary[]>;
  /** A device with default limits on the best adapter, or on the one named. Throws a `DeviceError` with advice. */
  open(name?: string): Promise<DeviceLease>;
}
