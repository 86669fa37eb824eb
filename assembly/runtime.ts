// AssemblyScript's runtime: objects lie in the host's workspace, and live as long as it does.

@external('env', 'allocate') declare function allocate(bytes: usize): usize;

@global export function __alloc(bytes: usize): usize {
  return allocate(bytes);
}
