import type { DeviceArray, Queue } from '@syclfs/core';
import { freshMemory, type MemorySource } from '../datasets/reading/memory.js';

/** Memory that one or more batches hold, until each has called `release`. */
export interface Lease extends MemorySource {
  release(): void;
}

/** Leases that never take their memory back. */
export function freshLeases(queue: Queue): () => Lease {
  const lease = { ...freshMemory(queue), release() {} };
  return () => lease;
}

/** Leases whose memory goes to later ones. */
export function reusedLeases(queue: Queue): (holderCount: number) => Lease {
  const fresh = freshMemory(queue);
  const [idleShared, idleDevice]: [Uint8Array[], DeviceArray<'u8'>[]] = [[], []];
  return (holderCount) => {
    const [shared, device]: [Uint8Array[], DeviceArray<'u8'>[]] = [[], []];
    return {
      shared: (byteLength) => take(idleShared, shared, byteLength, fresh.shared).subarray(0, byteLength),
      device: (byteLength) => take(idleDevice, device, byteLength, fresh.device).subarray(0, byteLength),
      release() {
        if (--holderCount > 0) return;
        for (const buffer of shared.splice(0)) idleShared.push(buffer);
        for (const buffer of device.splice(0)) idleDevice.push(buffer);
      },
    };
  };
}

/** The smallest idle buffer that fits. A new one takes the place of one that is too small, so the pool stays bounded. */
function take<A extends { byteLength: number }>(
  idle: A[],
  held: A[],
  byteLength: number,
  allocate: (byteLength: number) => A,
): A {
  let best = -1;
  for (const [i, candidate] of idle.entries()) {
    if (candidate.byteLength >= byteLength && (best < 0 || candidate.byteLength < idle[best]!.byteLength)) best = i;
  }
  const [removed] = idle.splice(best, 1);
  const roomyBytes = Math.max(byteLength, Math.min(2 ** 32, Math.ceil(byteLength * 1.125)));
  const buffer = best >= 0 ? removed! : allocate(roomyBytes);
  held.push(buffer);
  return buffer;
}
