// The memory of the WebAssembly scanners: one block of values, then the vectors that they leave.

/** Fits a core's cache, and is too short for the 32-bit lanes of a sum to overflow. */
export const BLOCK_BYTES = 128 << 10;
/** A scanner takes a multiple of this. */
export const STEP_BYTES = 64;
export const RESULTS = ['min', 'max', 'sum', 'low', 'sum2', 'low2', 'numbers', 'anySign', 'allSign'] as const;
export const resultOffset = (name: (typeof RESULTS)[number]): number => BLOCK_BYTES + 16 * RESULTS.indexOf(name);
