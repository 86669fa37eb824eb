// Asks Vulkan where its GPUs are, which Dawn does not tell. The structures are those of vulkan_core.h, for 64 bits.
import type { Native } from './native.js';

export const VULKAN_LOADER = 'libvulkan.so.1';

export interface VulkanGpu {
  readonly name: string;
  /** As Mesa writes it, such as `pci-0000_3b_00_0`. A software adapter has none. */
  readonly address?: string;
}

const APPLICATION_INFO = { type: 0, bytes: 48, version: 44 };
const INSTANCE_INFO = { type: 1, bytes: 64, pointer: 24 };
const PROPERTIES = { type: 1000059001, bytes: 840, pointer: 8, name: 36 };
const BUS_INFO = { type: 1000212000, bytes: 32, domain: 16 };
const VERSION_1_1 = (1 << 22) | (1 << 12);
const MOST_GPUS = 64;
const UNSET = 0xffffffff;

type Structure = Readonly<Record<'type' | 'bytes', number>>;

/** Two structures, of which the first points at the second. They share memory, so that neither is collected alone. */
function linked(native: Native, first: Structure & { pointer: number }, second: Structure): [Buffer, Buffer] {
  const head = Buffer.from(new ArrayBuffer(first.bytes + second.bytes));
  const tail = head.subarray(first.bytes);
  head.writeUInt32LE(first.type);
  head.writeBigUInt64LE(native.addressOf(head) + BigInt(first.bytes), first.pointer);
  tail.writeUInt32LE(second.type);
  return [head, tail];
}

/** In Vulkan's own order. Empty where there is no Vulkan. */
export function vulkanGpus(native: Native): VulkanGpu[] {
  const vulkan = native.load(VULKAN_LOADER);
  if (!vulkan) return [];
  const [request, application] = linked(native, INSTANCE_INFO, APPLICATION_INFO);
  application.writeUInt32LE(VERSION_1_1, APPLICATION_INFO.version);
  const instance = new BigUint64Array(1);
  if (vulkan.func('int vkCreateInstance(void *, void *, void *)')(request, null, instance) !== 0) return [];
  try {
    const [count, handles] = [Uint32Array.of(MOST_GPUS), new BigUint64Array(MOST_GPUS)];
    const enumerate = vulkan.func('int vkEnumeratePhysicalDevices(uint64_t, void *, void *)');
    if (enumerate(instance[0], count, handles) !== 0) return [];
    const describe = vulkan.func('void vkGetPhysicalDeviceProperties2(uint64_t, void *)');
    return Array.from(handles.subarray(0, count[0]), (handle) => {
      const [properties, bus] = linked(native, PROPERTIES, BUS_INFO);
      bus.writeUInt32LE(UNSET, BUS_INFO.domain);
      describe(handle, properties);
      const name = properties.toString('utf8', PROPERTIES.name, properties.indexOf(0, PROPERTIES.name));
      if (bus.readUInt32LE(BUS_INFO.domain) === UNSET) return { name };
      const parts = [4, 2, 2, 1].map((digits, k) =>
        bus.readUInt32LE(BUS_INFO.domain + 4 * k).toString(16).padStart(digits, '0'));
      return { name, address: `pci-${parts.join('_')}` };
    });
  } finally {
    vulkan.func('void vkDestroyInstance(uint64_t, void *)')(instance[0], null);
  }
}
