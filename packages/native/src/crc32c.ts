import { bytesOf, invalidArgument } from '@syclfs/core/backend';
import { computeSupport } from './addon.js';
import { advanceChecksum, extendChecksum } from './crc32c-tables.js';
import { ASYNC_MIN_BYTES, checkView, inSlices, runAtOnce, runInTurns, type SlicedWork } from './views.js';

const PIECE_BYTES = 4 << 20;

/** The CRC-32C (Castagnoli) of the bytes. To continue a checksum, pass it as `seed`. */
export function crc32c(bytes: ArrayBufferView, seed = 0): number {
  checkArguments(bytes, seed, 'crc32c');
  const { addon, useSimd } = computeSupport();
  if (addon) return addon.crc32c(useSimd, bytes, seed);
  const state = { checksum: seed };
  runAtOnce(checksumInSlices(bytes, state));
  return state.checksum;
}

/** As `crc32c`, on several other threads. The bytes must be left alone until it resolves. */
export async function crc32cAsync(bytes: ArrayBufferView, seed = 0): Promise<number> {
  checkArguments(bytes, seed, 'crc32cAsync');
  const { addon, useSimd } = computeSupport();
  if (!addon) {
    const state = { checksum: seed };
    await runInTurns(checksumInSlices(bytes, state));
    return state.checksum;
  }
  const { byteLength } = bytes;
  const offsets = Float64Array.from({ length: Math.ceil(byteLength / PIECE_BYTES) }, (_, i) => i * PIECE_BYTES);
  const lengths = offsets.map((offset) => Math.min(PIECE_BYTES, byteLength - offset));
  const pieces = new Uint32Array(offsets.length);
  await addon.crc32cRanges(byteLength >= ASYNC_MIN_BYTES, useSimd, bytes, offsets, lengths, pieces);
  return pieces.reduce((sum, piece, i) => (advanceChecksum(sum, lengths[i]!) ^ piece) >>> 0, seed);
}

function checksumInSlices(bytes: ArrayBufferView, state: { checksum: number }): SlicedWork {
  return inSlices(bytes.byteLength, 1, (first, count) => {
    state.checksum = extendChecksum(state.checksum, bytesOf(bytes, first, count));
  });
}

function checkArguments(bytes: ArrayBufferView, seed: number, operation: string): void {
  checkView(bytes, 'the bytes', operation);
  if (typeof seed !== 'number' || seed >>> 0 !== seed) {
    throw invalidArgument('the seed', 'an unsigned 32-bit integer', seed, { operation });
  }
}
