import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';

/** What Node cannot do by itself to the native code in its process. */
export interface Native {
  /** Runs `work` with the process's standard error closed off, since Dawn and drivers write straight to it. */
  quietly<T>(work: () => T): T;
  /** Loads a shared library for good, so that native code finds it by its bare name. False if it does not load. */
  preload(path: string): boolean;
}

const STDERR = 2;

/** Adapters still work without the foreign-function library, only with their warnings showing. */
const UNAVAILABLE: Native = { quietly: (work) => work(), preload: () => false };

async function bind(): Promise<Native> {
  const { default: koffi } = await import('koffi');
  const ownProcess = koffi.load(null);
  const duplicate = ownProcess.func('int dup(int)') as (descriptor: number) => number;
  const replace = ownProcess.func('int dup2(int, int)') as (source: number, target: number) => number;
  const close = ownProcess.func('int close(int)') as (descriptor: number) => number;
  // A library is unloaded when its handle is collected.
  const libraries: unknown[] = [];
  return {
    quietly(work) {
      if (process.env.INSPHERE_DEBUG) return work();
      const sink = openSync(devNull, 'w');
      const saved = duplicate(STDERR);
      if (saved >= 0) replace(sink, STDERR);
      closeSync(sink);
      try {
        return work();
      } finally {
        if (saved >= 0) {
          replace(saved, STDERR);
          close(saved);
        }
      }
    },
    preload(path) {
      try {
        libraries.push(koffi.load(path));
        return true;
      } catch {
        return false;
      }
    },
  };
}

export async function loadNative(): Promise<Native> {
  return process.platform === 'win32' ? UNAVAILABLE : bind().catch(() => UNAVAILABLE);
}
