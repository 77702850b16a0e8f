import { copyBytes } from '@syclfs/core/backend';
import { BLOCK_BYTES, resultOffset, STEP_BYTES } from './vector-layout.js';
import { loadScanners } from './vector-module.js';

const scanners = loadScanners();

/** The mean of each channel of RGBA pixels. */
export function meanColour(pixels: Uint8Array): number[] {
  const sums = [0, 0, 0, 0];
  let at = 0;
  if (scanners) {
    const block = new Uint8Array(scanners.memory.buffer);
    const lanes = new Int32Array(scanners.memory.buffer, resultOffset('sum'), 16);
    for (const vectorBytes = pixels.length - (pixels.length % STEP_BYTES); at < vectorBytes;) {
      const byteLength = Math.min(BLOCK_BYTES, vectorBytes - at);
      copyBytes(block, pixels.subarray(at, (at += byteLength)));
      scanners.rgba(0, byteLength);
      for (let lane = 0; lane < lanes.length; lane++) sums[lane >> 2]! += lanes[lane]!;
    }
  }
  for (; at < pixels.length; at++) sums[at % 4]! += pixels[at]!;
  return sums.map((sum) => sum / (pixels.length / 4));
}
