import { LIBRARY } from './library.generated.js';
import { type Library, unpack } from './library.js';
import { Linkage } from './linkage.js';
import type { Workspace } from './wasm/workspace.js';

let library: Library;
let module: WebAssembly.Module | undefined;

function compiled(): WebAssembly.Module | undefined {
  try {
    return (module ??= new WebAssembly.Module((library ??= unpack(LIBRARY)).binary));
  } catch {
    // A Content Security Policy, or an engine without SIMD.
    return undefined;
  }
}

/**
 * `new Class(...values)`, in WebAssembly where that is allowed. `name` is the class's in `assembly/embed.js`.
 * Arrays that it is given must lie in the workspace. An object that it is given is copied there once, and for good.
 * Its functions are called without a `this`.
 */
export function portable<Values extends unknown[], Made>(
  workspace: Workspace, name: string, Class: new (...values: Values) => Made, ...values: Values
): Made {
  const code = workspace.memory && compiled();
  return code ? new Linkage(library, code, workspace).make(name, values) as Made : new Class(...values);
}
