const PAGE_BYTES = 4096;
/** Smaller arrays mostly reuse memory that the process already has. */
const LEAST_BYTES = 1 << 18;
const LEAST_HUGE_BYTES = 1 << 22;
/** Linux's advice to `madvise`. A kernel that does not know one refuses it, which does no harm. */
const USE_HUGE_PAGES = 14;
const MAP_FOR_WRITING = 23;

async function bind(): Promise<(array: Float64Array) => Promise<unknown>> {
  const { default: koffi } = await import('koffi');
  const advise = koffi.load(null).func('int madvise(uintptr_t, size_t, int)');
  const search = koffi.load(null).func('uintptr_t memchr(uintptr_t, int, size_t)');
  return (array) => {
    const address = Number(koffi.address(array));
    const start = PAGE_BYTES * Math.ceil(address / PAGE_BYTES);
    const bytes = PAGE_BYTES * Math.floor((address + array.byteLength - start) / PAGE_BYTES);
    if (array.byteLength >= LEAST_HUGE_BYTES) advise(start, bytes, USE_HUGE_PAGES);
    // A hypervisor may map a page only when it is touched, and a search reads them all. The callback keeps the array.
    return new Promise((resolve) => {
      advise.async(start, bytes, MAP_FOR_WRITING, () => void search.async(start, 1, bytes, () => resolve(array)));
    });
  };
}

let binding: ReturnType<typeof bind> | undefined;

/**
 * Has Linux map the pages of fresh arrays, in large pieces and on another thread. Their first writes would otherwise
 * fault page by page, which in a virtual machine can take a quarter of a batch's time. No content changes.
 * Until it resolves, the arrays must reach nobody who could transfer them, and so have their memory freed.
 */
export async function prepareArrays(arrays: readonly Float64Array[]): Promise<void> {
  const large = arrays.filter(({ byteLength }) => byteLength >= LEAST_BYTES);
  if (process.platform !== 'linux' || large.length === 0) return;
  await (binding ??= bind()).then((prepare) => Promise.allSettled(large.map(prepare))).catch(() => undefined);
}
