import { threadId } from 'node:worker_threads';
import type { HostAllocator } from '../contracts/memory.js';
import { SyclfsError } from '../errors.js';

const BALLAST_MIN_BYTES = 1 << 16;
const ballast = new WeakMap<SharedArrayBuffer, ArrayBuffer>();
let blockCount = 0;

export function nextBlockId(): number {
  return threadId * 2 ** 36 + ++blockCount;
}

/** Host memory with no addon: not aligned for direct I/O, and its pages go back only when it is collected. */
export const plainAllocator: HostAllocator = {
  allocate(byteLength) {
    try {
      const buffer = new SharedArrayBuffer(byteLength);
      // V8 feels no pressure from shared buffers. It does from this one, whose pages are never touched.
      if (byteLength >= BALLAST_MIN_BYTES) ballast.set(buffer, new ArrayBuffer(byteLength));
      return { buffer, byteOffset: 0 };
    } catch (cause) {
      throw new SyclfsError('ENOMEM', `${byteLength} bytes are not available. Work in smaller pieces`, { cause });
    }
  },
  discard() {},
};
