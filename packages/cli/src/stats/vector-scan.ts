import type { ElementArray, ElementType } from '@syclfs/core';
import { bytesOf, copyBytes } from '@syclfs/core/backend';
import { HUGE_THRESHOLD } from './layout.js';
import type { Tally } from './tally.js';
import { BLOCK_BYTES, resultOffset, STEP_BYTES, type RESULTS } from './vector-layout.js';
import { loadScanners } from './vector-module.js';

type ArrayClass<Lanes> = new (buffer: ArrayBuffer, byteOffset: number, length: number) => Lanes;

/** Adds the first `count` values to a tally. */
export type Scan = (values: ElementArray, count: number, tally: Tally) => void;

/** `sample` is any array of the type. */
export function createScan(type: ElementType, sample: ElementArray): Scan {
  const scanners = loadScanners();
  if (!scanners) return (values, count, tally) => tally.addEach(values, 0, count);
  const block = new Uint8Array(scanners.memory.buffer, 0, BLOCK_BYTES);
  const size = sample.BYTES_PER_ELEMENT;
  const absorb = (type.startsWith('f') ? floatResults : integerResults)(block.buffer, sample, type);

  return (values, count, tally) => {
    const bytes = bytesOf(values, 0, count * size);
    const vectorBytes = bytes.length - (bytes.length % STEP_BYTES);
    for (let at = 0; at < vectorBytes; at += BLOCK_BYTES) {
      const end = Math.min(vectorBytes, at + BLOCK_BYTES);
      // WebAssembly sees only its own memory. The copy is what brings the block into the cache.
      copyBytes(block, bytes.subarray(at, end));
      scanners[type](end - at);
      if (!absorb(tally, (end - at) / size)) tally.addEach(values, at / size, end / size);
    }
    tally.addEach(values, vectorBytes / size, count);
  };
}

/** Adds what a scanner left to a tally, or returns false to have the block added the plain way. */
type Absorb = (tally: Tally, count: number) => boolean;

function lanes<Lanes>(
  memory: ArrayBuffer,
  name: (typeof RESULTS)[number],
  type: ArrayClass<Lanes>,
  count: number,
): Lanes {
  return new type(memory, resultOffset(name), count);
}

function integerResults(memory: ArrayBuffer, sample: ElementArray): Absorb {
  const size = sample.BYTES_PER_ELEMENT;
  const own = sample.constructor as ArrayClass<ElementArray>;
  const [mins, maxes] = [lanes(memory, 'min', own, 16 / size), lanes(memory, 'max', own, 16 / size)];
  const [wide, wideCount]: [ArrayClass<ElementArray>, number] = size === 8 ? [BigInt64Array, 2] : [Int32Array, 4];
  const [sums, lows] = [lanes(memory, 'sum', wide, wideCount), lanes(memory, 'low', wide, wideCount)];
  const weight = size >= 4 ? 2 ** (4 * size) : 1;
  return (tally) => {
    for (let i = 0; i < mins.length; i++) tally.widen(mins[i]!, maxes[i]!);
    for (let i = 0; i < wideCount; i++) {
      tally.sum.add(Number(sums[i]) * weight);
      tally.sum.add(Number(lows[i]));
    }
    return true;
  };
}

function floatResults(memory: ArrayBuffer, sample: ElementArray, type: ElementType): Absorb {
  const own = sample.constructor as ArrayClass<Float32Array | Float64Array>;
  const laneCount = type === 'f32' ? 4 : 2;
  const [mins, maxes] = [lanes(memory, 'min', own, laneCount), lanes(memory, 'max', own, laneCount)];
  const [anySigns, allSigns] = [lanes(memory, 'anySign', Int32Array, 4), lanes(memory, 'allSign', Int32Array, 4)];
  const numbers = lanes(memory, 'numbers', Int32Array, 4);
  const terms = lanes(memory, 'sum', Float64Array, 8);
  return (tally, count) => {
    let [min, max] = [Infinity, -Infinity];
    for (let i = 0; i < laneCount; i++) {
      const signWord = ((i + 1) * 4) / laneCount - 1;
      min = Math.min(min, mins[i] === 0 && anySigns[signWord]! < 0 ? -0 : mins[i]!);
      max = Math.max(max, maxes[i] === 0 && allSigns[signWord]! >= 0 ? 0 : maxes[i]!);
    }
    // An infinity decides the mean by itself, so the sum of its block is of no use.
    const hasInfinity = min === -Infinity || max === Infinity;
    if (!hasInfinity && Math.max(-min, max) >= HUGE_THRESHOLD) return false;
    tally.widen(min, max);
    tally.nan += count - numbers[0]! - numbers[1]! - numbers[2]! - numbers[3]!;
    if (!hasInfinity) for (const term of terms) tally.sum.add(term);
    return true;
  };
}
