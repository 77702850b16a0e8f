import { bytesOf, invalidArgument } from '@syclfs/core/backend';
import { computeSupport } from './addon.js';
import { ASYNC_MIN_BYTES, checkApart, checkView, inSlices, runInTurns } from './views.js';

/** Copies bytes on several other threads. The two are equally long, and must be left alone until it resolves. */
export async function copyBytesAsync(destination: ArrayBufferView, source: ArrayBufferView): Promise<void> {
  const operation = 'copyBytesAsync';
  checkView(destination, 'the destination', operation);
  checkView(source, 'the source', operation);
  if (destination.byteLength !== source.byteLength) {
    throw invalidArgument("the destination's byteLength", `${source.byteLength}`, destination.byteLength, {
      operation,
    });
  }
  checkApart(destination, source, operation);
  const { addon, useSimd } = computeSupport();
  if (addon) return addon.copy(source.byteLength >= ASYNC_MIN_BYTES, useSimd, destination, source);
  const copySlice = (first: number, count: number): void =>
    bytesOf(destination, first, count).set(bytesOf(source, first, count));
  return runInTurns(inSlices(source.byteLength, 1, copySlice));
}
