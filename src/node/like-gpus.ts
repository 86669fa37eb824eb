// Dawn takes the first adapter whose name holds a given text, and has no other way to choose. To reach a later one,
// Mesa's Vulkan layer is told to show that GPU alone. It serves every vendor's driver, and goes by PCI address.
import { DeviceError } from '../model/errors.js';
import type { Environment } from './native.js';
import type { VulkanGpu } from './vulkan.js';

/** The GPUs that Vulkan shows under some variables, in its own order. */
export type Survey = (environment: Environment) => readonly VulkanGpu[];

export interface Place {
  readonly name: string;
  /** Among those of the same name, if there are several. */
  readonly index?: number;
  /** The variables under which Dawn finds this adapter by its name. */
  readonly select: () => Environment;
}

function isolate(address: string | undefined, addresses: readonly string[], survey: Survey): Environment {
  if (address === undefined) {
    throw new DeviceError('only on Linux, with Vulkan and the package koffi, can it be told from an earlier adapter');
  }
  // Mesa 22.3 takes the last GPU that is not the one named, which still reaches the last two.
  for (const prime of new Set([address, ...addresses.slice(-2)])) {
    // A choice by MESA_VK_DEVICE_SELECT would come before that by DRI_PRIME.
    const environment = {
      DRI_PRIME: prime, MESA_VK_DEVICE_SELECT: '', MESA_VK_DEVICE_SELECT_FORCE_DEFAULT_DEVICE: '1',
    };
    // Unchecked, the work could silently go to another GPU.
    if (survey(environment)[0]?.address === address) return environment;
  }
  throw new DeviceError("telling it from an earlier adapter needs Mesa's device-select layer, whoever made the GPU. "
    + 'Install or update mesa-vulkan-drivers');
}

/** How to reach each adapter that Dawn lists. Like GPUs are numbered by address, which no setting reorders. */
export function placesOf(names: readonly string[], survey: Survey): Place[] {
  let gpus: readonly VulkanGpu[] | undefined;
  return names.map((name, k) => {
    const earlier = names.slice(0, k);
    const isFirst = !earlier.some((other) => other.includes(name));
    const alike = names.filter((other) => other === name).length;
    if (isFirst && alike === 1) return { name, select: () => ({}) };

    const addresses = (gpus ??= survey({})).flatMap((gpu) => (gpu.name === name && gpu.address ? [gpu.address] : []));
    const turn = earlier.filter((other) => other === name).length;
    const address = new Set(addresses).size === alike ? addresses[turn] : undefined;
    const index = address === undefined ? turn : addresses.toSorted().indexOf(address);
    let selection: Environment | undefined = isFirst ? {} : undefined;
    return { name, ...(alike > 1 && { index }), select: () => (selection ??= isolate(address, addresses, survey)) };
  });
}
