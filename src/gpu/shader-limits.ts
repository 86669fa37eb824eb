/** WebGPU promises 8,192 bytes of private variables, and compatibility mode 16 KiB of uniforms. */
export const PRIVATE_WORDS = 2048;
export const UNIFORM_WORDS = 4096;
/** Compilers limit the depth of an expression. */
export const LONGEST_SUM = 250;
