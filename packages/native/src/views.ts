import { setImmediate } from 'node:timers/promises';
import { SyclfsError } from '@syclfs/core';
import { invalidArgument } from '@syclfs/core/backend';

/** Work on fewer bytes than this is over before another thread could have been woken. */
export const ASYNC_MIN_BYTES = 1 << 17;
const SLICE_BYTES = 1 << 20;

export function checkView(value: unknown, name: string, operation: string): void {
  if (!ArrayBuffer.isView(value)) throw invalidArgument(name, 'a typed array or a DataView', value, { operation });
}

export function checkApart(destination: ArrayBufferView, source: ArrayBufferView, operation: string): void {
  const start = Math.max(destination.byteOffset, source.byteOffset);
  const end = Math.min(destination.byteOffset + destination.byteLength, source.byteOffset + source.byteLength);
  if (destination.buffer === source.buffer && start < end) {
    const reason = 'the source and the destination overlap. Use separate memory';
    throw new SyclfsError('ERR_INVALID_ARGUMENT', reason, { operation });
  }
}

/** Work in JavaScript, which yields after each slice. */
export type SlicedWork = Generator<void, void>;

/** Calls `work` on consecutive parts of `count` elements of this size. */
export function* inSlices(
  count: number,
  elementBytes: number,
  work: (first: number, count: number) => void,
): SlicedWork {
  const step = SLICE_BYTES / elementBytes;
  for (let first = 0; first < count; first += step) yield work(first, Math.min(step, count - first));
}

export function runAtOnce(work: SlicedWork): void {
  while (!work.next().done);
}

/** Lets the event loop turn every few milliseconds. */
export async function runInTurns(work: SlicedWork): Promise<void> {
  for (let turnStartMs = performance.now(); !work.next().done;) {
    if (performance.now() - turnStartMs < 4) continue;
    await setImmediate();
    turnStartMs = performance.now();
  }
}
