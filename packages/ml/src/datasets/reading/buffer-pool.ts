import type { DeviceArray, Queue } from '@syclfs/core';
import { freshMemory, type MemorySource } from './memory.js';

/** Memory that one or more holders use, until each has called `release`. */
export interface Lease extends MemorySource {
  release(): void;
}

const MAX_IDLE_SCRATCH_BYTES = 128 << 20;
const TRIM_DELAY_MS = 1000;
const scratchPools = new WeakMap<Queue, BufferPool>();

/** For bytes on their way from files to samples. All of a queue's datasets share it, so a blend of hundreds stays small. */
export function scratchOf(queue: Queue): BufferPool {
  if (!scratchPools.has(queue)) scratchPools.set(queue, new BufferPool(queue, MAX_IDLE_SCRATCH_BYTES));
  return scratchPools.get(queue)!;
}

type PoolBuffer = Uint8Array | DeviceArray<'u8'>;

/** Lends memory again and again. New shared memory costs far more than filling it, since every thread must collect it. */
export class BufferPool {
  readonly #idle: { shared: Uint8Array[]; device: DeviceArray<'u8'>[] } = { shared: [], device: [] };
  #idleBytes = 0;
  #trimTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly queue: Queue,
    private readonly maxIdleBytes = Infinity,
  ) {}

  lease(holderCount = 1): Lease & { addHolder(): void } {
    const fresh = freshMemory(this.queue);
    const [shared, device]: [Uint8Array[], DeviceArray<'u8'>[]] = [[], []];
    return {
      shared: (byteLength) => this.#take(this.#idle.shared, shared, byteLength, fresh.shared).subarray(0, byteLength),
      device: (byteLength) => this.#take(this.#idle.device, device, byteLength, fresh.device).subarray(0, byteLength),
      addHolder: () => void holderCount++,
      release: () => {
        if (--holderCount > 0) return;
        for (const buffer of shared.splice(0)) this.#give(this.#idle.shared, buffer);
        for (const buffer of device.splice(0)) this.#give(this.#idle.device, buffer);
      },
    };
  }

  /** Lends memory for as long as `work` takes. */
  async use<T>(work: (memory: MemorySource) => Promise<T>): Promise<T> {
    const lease = this.lease();
    try {
      return await work(lease);
    } finally {
      lease.release();
    }
  }

  /** Frees what is idle, after a pause in which the next dataset may take it. */
  trimSoon(): void {
    clearTimeout(this.#trimTimer);
    this.#trimTimer = setTimeout(() => {
      for (const buffer of [...this.#idle.shared.splice(0), ...this.#idle.device.splice(0)]) this.#free(buffer);
      this.#idleBytes = 0;
    }, TRIM_DELAY_MS).unref();
  }

  /** The smallest idle buffer that fits. A new one replaces one that is too small, so the pool stays bounded. */
  #take<A extends PoolBuffer>(idle: A[], held: A[], byteLength: number, allocate: (byteLength: number) => A): A {
    let best = -1;
    for (let i = 0; i < idle.length; i++) {
      if (idle[i]!.byteLength >= byteLength && (best < 0 || idle[i]!.byteLength < idle[best]!.byteLength)) best = i;
    }
    const [removed] = idle.splice(best, 1);
    this.#idleBytes -= removed?.byteLength ?? 0;
    const buffer = best >= 0 ? removed! : allocate(roundedUp(byteLength));
    held.push(buffer);
    return buffer;
  }

  #give<A extends PoolBuffer>(idle: A[], buffer: A): void {
    if (this.#idleBytes + buffer.byteLength > this.maxIdleBytes) return this.#free(buffer);
    this.#idleBytes += buffer.byteLength;
    idle.push(buffer);
  }

  #free(buffer: PoolBuffer): void {
    // It fails only if the queue has closed, and taken its memory with it.
    const free = async (): Promise<void> => this.queue.free(buffer);
    free().catch(() => {});
  }
}

/** To one of a few sizes for each power of two, so that a buffer fits the next request too. */
function roundedUp(byteLength: number): number {
  const step = 2 ** Math.max(12, Math.ceil(Math.log2(byteLength + 1)) - 4);
  return Math.max(1, Math.ceil(byteLength / step)) * step;
}
