import { bytesOf, checkCount, invalidArgument } from '@syclfs/core/backend';
import { computeSupport } from './addon.js';
import { advanceChecksum, extendChecksum } from './crc32c-tables.js';
import { ASYNC_MIN_BYTES, checkView, inSlices, runAtOnce, runInTurns, type SlicedWork } from './views.js';

const PIECE_BYTES = 4 << 20;

/** The CRC-32C (Castagnoli) of the bytes. To continue a checksum, pass it as `seed`. */
export function crc32c(bytes: ArrayBufferView, seed = 0): number {
  checkView(bytes, 'the bytes', 'crc32c');
  checkChecksum(seed, 'the seed', 'crc32c');
  const { addon, useSimd } = computeSupport();
  if (addon) return addon.crc32c(useSimd, bytes, seed);
  const checksums = Uint32Array.of(seed);
  runAtOnce(checksumInSlices(bytes, [0], [bytes.byteLength], checksums));
  return checksums[0]!;
}

/** As `crc32c`, on several other threads. The bytes must be left alone until it resolves. */
export async function crc32cAsync(bytes: ArrayBufferView, seed = 0): Promise<number> {
  checkView(bytes, 'the bytes', 'crc32cAsync');
  checkChecksum(seed, 'the seed', 'crc32cAsync');
  const offsets = Array.from({ length: Math.ceil(bytes.byteLength / PIECE_BYTES) }, (_, i) => i * PIECE_BYTES);
  const lengths = offsets.map((offset) => Math.min(PIECE_BYTES, bytes.byteLength - offset));
  const pieces = await crc32cRangesAsync(bytes, offsets, lengths);
  return pieces.reduce((sum, piece, i) => crc32cCombine(sum, piece, lengths[i]!), seed);
}

/** The checksum of two runs of bytes, one after the other, from the checksum of each. */
export function crc32cCombine(first: number, second: number, secondByteLength: number): number {
  const operation = 'crc32cCombine';
  checkChecksum(first, 'the first checksum', operation);
  checkChecksum(second, 'the second checksum', operation);
  return (advanceChecksum(first, checkCount(secondByteLength, 'the length', { operation })) ^ second) >>> 0;
}

/** The checksum of each range of `bytes`, in one call. */
export function crc32cRanges(
  bytes: ArrayBufferView,
  offsets: ArrayLike<number>,
  lengths: ArrayLike<number>,
): Uint32Array {
  const ranges = checkRanges(bytes, offsets, lengths, 'crc32cRanges');
  const checksums = new Uint32Array(offsets.length);
  const { addon, useSimd } = computeSupport();
  if (addon) void addon.crc32cRanges(false, useSimd, bytes, ranges.offsets, ranges.lengths, checksums);
  else runAtOnce(checksumInSlices(bytes, ranges.offsets, ranges.lengths, checksums));
  return checksums;
}

/** As `crc32cRanges`, on several other threads. The bytes must be left alone until it resolves. */
export async function crc32cRangesAsync(
  bytes: ArrayBufferView,
  offsets: ArrayLike<number>,
  lengths: ArrayLike<number>,
): Promise<Uint32Array> {
  const ranges = checkRanges(bytes, offsets, lengths, 'crc32cRangesAsync');
  const checksums = new Uint32Array(offsets.length);
  const { addon, useSimd } = computeSupport();
  const isLarge = ranges.totalBytes >= ASYNC_MIN_BYTES;
  if (addon) await addon.crc32cRanges(isLarge, useSimd, bytes, ranges.offsets, ranges.lengths, checksums);
  else await runInTurns(checksumInSlices(bytes, ranges.offsets, ranges.lengths, checksums));
  return checksums;
}

function* checksumInSlices(
  bytes: ArrayBufferView,
  offsets: ArrayLike<number>,
  lengths: ArrayLike<number>,
  checksums: Uint32Array,
): SlicedWork {
  for (let i = 0; i < checksums.length; i++) {
    yield* inSlices(lengths[i]!, 1, (first, count) => {
      checksums[i] = extendChecksum(checksums[i]!, bytesOf(bytes, offsets[i]! + first, count));
    });
  }
}

function checkChecksum(value: number, name: string, operation: string): void {
  if (typeof value !== 'number' || value >>> 0 !== value) {
    throw invalidArgument(name, 'an unsigned 32-bit integer', value, { operation });
  }
}

/** Returns copies, which the caller cannot change under a running computation. */
function checkRanges(
  bytes: ArrayBufferView,
  offsets: ArrayLike<number>,
  lengths: ArrayLike<number>,
  operation: string,
): { offsets: Float64Array; lengths: Float64Array; totalBytes: number } {
  const details = { operation };
  checkView(bytes, 'the bytes', operation);
  const count = checkCount(offsets?.length, 'the number of offsets', details);
  if (lengths?.length !== count) throw invalidArgument('the number of lengths', `${count}`, lengths?.length, details);
  const ranges = { offsets: new Float64Array(count), lengths: new Float64Array(count), totalBytes: 0 };
  for (let i = 0; i < count; i++) {
    const offset = (ranges.offsets[i] = checkCount(offsets[i], 'each offset', details));
    const length = (ranges.lengths[i] = checkCount(lengths[i], 'each length', details));
    if (offset + length > bytes.byteLength) {
      throw invalidArgument(`the end of range ${i}`, `at most ${bytes.byteLength}`, offset + length, details);
    }
    ranges.totalBytes += length;
  }
  return ranges;
}
