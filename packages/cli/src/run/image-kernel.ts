import type { Item, KernelFs } from '@syclfs/core';
import { failureOf, sendReport } from './reports.js';

export interface ImageArguments {
  readonly fs: KernelFs<'u8'>;
  readonly fileCount: number;
  readonly maxPixels: number;
  /** The next file that no item has taken. */
  readonly next: Int32Array;
}

export interface ImageRow {
  readonly width: number;
  readonly height: number;
  /** Red, green, blue and alpha, from 0 to 255. */
  readonly mean: readonly number[];
}

/** One item for each thread. Only the pages of `pixels` that a picture reaches take up memory. */
export default function measurePictures(item: Item, { fs, fileCount, maxPixels, next }: ImageArguments): void {
  const words = new Int32Array(maxPixels);
  const pixels = new Uint8Array(words.buffer);
  for (let index; (index = Atomics.add(next, 0, 1)) < fileCount;) {
    const size = fs.loadImage(item.linearId, index, pixels);
    if (!size) {
      sendReport({ index, failure: failureOf(fs.lastError) });
      continue;
    }
    const [height, width] = size;
    const value: ImageRow = { width, height, mean: meanColour(words, width * height) };
    sendReport({ index, value });
  }
}

/** Adds two channels in each 32-bit sum, for runs too short to carry from one into the other. */
function meanColour(words: Int32Array, count: number): number[] {
  let [red, green, blue, alpha] = [0, 0, 0, 0];
  for (let i = 0; i < count;) {
    let redBlue = 0;
    let greenAlpha = 0;
    for (const end = Math.min(count, i + 256); i < end; i++) {
      const word = words[i]!;
      redBlue = (redBlue + (word & 0xff00ff)) | 0;
      greenAlpha = (greenAlpha + ((word >> 8) & 0xff00ff)) | 0;
    }
    red += redBlue & 0xffff;
    green += greenAlpha & 0xffff;
    blue += redBlue >>> 16;
    alpha += greenAlpha >>> 16;
  }
  return [red, green, blue, alpha].map((sum) => sum / count);
}
