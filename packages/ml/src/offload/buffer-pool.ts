import type { ElementArray, Queue } from '@syclfs/core';
import { allocateBytes, discard } from '../tensors/memory.js';
import { Extents } from './extents.js';

/** Whole pages within one buffer. */
export interface Slot {
  readonly memory: ElementArray;
  release(): void;
}

/** Buffers of fixed sizes, each allocated when first needed. Small tensors share one. */
export class BufferPool {
  private readonly buffers: { byteLength: number; extents: Extents; memory?: Float64Array }[];

  constructor(
    private readonly queue: Queue,
    sizes: readonly number[],
  ) {
    this.buffers = sizes.map((byteLength) => ({ byteLength, extents: new Extents(byteLength) }));
  }

  get allocatedBytes(): number {
    return this.buffers.reduce((sum, { memory }) => sum + (memory?.byteLength ?? 0), 0);
  }

  take(byteLength: number): Slot | undefined {
    for (const buffer of this.buffers) {
      if (byteLength > buffer.byteLength) continue;
      buffer.memory ??= allocateBytes(this.queue, buffer.byteLength);
      const start = buffer.extents.take(byteLength);
      if (start === undefined) continue;
      const memory = buffer.memory.subarray(start / 8, (start + byteLength) / 8);
      return { memory, release: () => buffer.extents.give(start, byteLength) };
    }
    return undefined;
  }

  close(): void {
    for (const { memory } of this.buffers.splice(0)) if (memory) discard(this.queue, memory);
  }
}
