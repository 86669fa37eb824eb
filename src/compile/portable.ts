import { LIBRARY } from './library.generated.js';
import { Linkage } from './linkage.js';
import type { Workspace } from './wasm/workspace.js';

let module: WebAssembly.Module | undefined;
const linkages = new WeakMap<Workspace, Linkage | undefined>();

function bytesOf(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
}

function link(workspace: Workspace): Linkage | undefined {
  try {
    module ??= new WebAssembly.Module(bytesOf(LIBRARY.binary));
  } catch {
    // A Content Security Policy, or an engine without SIMD.
    return undefined;
  }
  return new Linkage(LIBRARY, module, workspace);
}

/**
 * `new Class(...values)`, in WebAssembly where that is allowed. `name` is the class's in `assembly/embed.js`.
 * Arrays that it is given must lie in the workspace. An object that it is given is copied there once, and for good.
 */
export function portable<Values extends unknown[], Made>(
  workspace: Workspace, name: string, Class: new (...values: Values) => Made, ...values: Values
): Made {
  if (workspace.memory && !linkages.has(workspace)) linkages.set(workspace, link(workspace));
  return (linkages.get(workspace)?.make(name, values) as Made | undefined) ?? new Class(...values);
}
