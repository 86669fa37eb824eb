import { closeSync, openSync } from 'node:fs';
import { devNull } from 'node:os';

export type Environment = Readonly<Record<string, string>>;

/** A shared library, whose functions are bound by their C declarations. */
export interface Library {
  func(declaration: string): (...values: unknown[]) => unknown;
}

/** What JavaScript cannot do by itself to the native code in its process. */
export interface Native {
  /** Runs a call into a driver, quietly. The variables are put back at once, so that they reach nothing else. */
  call<T>(environment: Environment, work: () => T): T;
  /** Loads a shared library for good, so that native code finds it by its bare name. Nothing if it does not load. */
  load(path: string): Library | undefined;
  addressOf(bytes: Uint8Array): bigint;
}

interface Variables {
  get(name: string): string | undefined;
  set(name: string, value: string | undefined): void;
}

const STDERR = 2;

/** Dawn writes warnings straight to standard error for each healthy adapter, and has no setting to stop that. */
function withoutStderr<T>(libc: Library, work: () => T): T {
  if (process.env.INSPHERE_DEBUG) return work();
  const redirect = libc.func('int dup2(int, int)');
  const saved = libc.func('int dup(int)')(STDERR) as number;
  if (saved < 0) return work();
  try {
    const sink = openSync(devNull, 'w');
    redirect(sink, STDERR);
    closeSync(sink);
    return work();
  } finally {
    redirect(saved, STDERR);
    libc.func('int close(int)')(saved);
  }
}

function withEnvironment<T>(variables: Variables, environment: Environment, work: () => T): T {
  const before = Object.keys(environment).map((name) => [name, variables.get(name)] as const);
  for (const [name, value] of Object.entries(environment)) variables.set(name, value);
  try {
    return work();
  } finally {
    for (const [name, value] of before) variables.set(name, value);
  }
}

const PROCESS_VARIABLES: Variables = {
  get: (name) => process.env[name],
  set: (name, value) => (value === undefined ? delete process.env[name] : (process.env[name] = value)),
};

/** In Bun `process.env` is a copy, which drivers never see. */
function variablesOf(libc: Library): Variables {
  const get = libc.func('const char *getenv(const char *)');
  const set = libc.func('int setenv(const char *, const char *, int)');
  const unset = libc.func('int unsetenv(const char *)');
  return {
    get: (name) => (get(name) as string | null) ?? undefined,
    set: (name, value) => (value === undefined ? unset(name) : set(name, value, 1)),
  };
}

/** Most adapters work without the foreign-function library, only with their warnings showing. */
const UNAVAILABLE: Native = {
  call: (environment, work) => withEnvironment(PROCESS_VARIABLES, environment, work),
  load: () => undefined,
  addressOf: () => 0n,
};

async function bind(): Promise<Native> {
  const { default: koffi } = await import('koffi');
  const libc = koffi.load(null);
  const variables = process.versions.bun ? variablesOf(libc) : PROCESS_VARIABLES;
  // A library is unloaded when its handle is collected.
  const libraries = new Map<string, Library>();
  return {
    call: (environment, work) => withEnvironment(variables, environment, () => withoutStderr(libc, work)),
    load(path) {
      try {
        if (!libraries.has(path)) libraries.set(path, koffi.load(path));
        return libraries.get(path);
      } catch {
        return undefined;
      }
    },
    addressOf: (bytes) => koffi.address(bytes),
  };
}

export async function loadNative(): Promise<Native> {
  return process.platform === 'win32' ? UNAVAILABLE : bind().catch(() => UNAVAILABLE);
}
