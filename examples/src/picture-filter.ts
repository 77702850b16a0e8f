// Finds the edges in a picture. One kernel loads it, one filters it, and one writes the result as a PGM file.
// Give it a picture and an output path, or nothing, and it checks itself on a picture of its own.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createFs, createQueue, launch, launchTask } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';

/** A PNG of 8 × 4 pixels: black on the left, and grey (100) on the right. */
const SAMPLE =
  'iVBORw0KGgoAAAANSUhEUgAAAAgAAAAECAAAAACWpiEsAAAAFElEQVR4nGNgYGBgSElJSQHROBgAZCQGQeEaI4UAAAAASUVORK5CYII=';
const MAX_PIXELS = 1 << 25;

const folder = mkdtempSync(join(tmpdir(), 'syclfs-example-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const sample = join(folder, 'sample.png');
writeFileSync(sample, SAMPLE, 'base64');
const [input = sample, output = input === sample ? join(folder, 'edges.pgm') : 'edges.pgm'] = process.argv.slice(2);

const queue = await createQueue(hostCpu());
const fs = await createFs(queue, { type: 'u8', channelCount: 1, bufferLength: 4 * MAX_PIXELS });
const pixels = queue.allocShared('u8', 4 * MAX_PIXELS);
const size = queue.allocShared('u32', 2);

launchTask(
  queue,
  ({ fs, input, pixels, size }) => {
    const loaded = fs.loadImage(0, input, pixels);
    if (!loaded) throw fs.lastError!;
    size.set(loaded);
  },
  { args: { fs: fs.access(), input, pixels, size } },
);
await queue.wait();
const [height, width] = [size[0]!, size[1]!];
const edges = queue.allocShared('u8', height * width);

launch(
  queue,
  [height, width],
  ({ id: [y, x], linearId }, { pixels, edges, height, width }) => {
    const brightness = (down: number, right: number): number => {
      const at =
        4 * (Math.min(Math.max(y + down, 0), height - 1) * width + Math.min(Math.max(x + right, 0), width - 1));
      return (pixels[at]! + pixels[at + 1]! + pixels[at + 2]!) / 3;
    };
    const slope = Math.hypot(brightness(0, 1) - brightness(0, -1), brightness(1, 0) - brightness(-1, 0));
    edges[linearId] = Math.min(255, slope);
  },
  { args: { pixels, edges, height, width } },
);

const header = `P5 ${width} ${height} 255\n`;
launchTask(
  queue,
  ({ fs, output, header, edges }) => {
    const file = fs.open(0, output, 'w');
    if (!file) throw fs.lastError!;
    file.write(new TextEncoder().encode(header));
    file.write(edges);
    file.close();
  },
  { args: { fs: fs.access(), output, header, edges } },
);
await queue.wait();
await queue.close();

if (input === sample) {
  const row = Buffer.from([0, 0, 0, 100, 100, 0, 0, 0]);
  assert.deepEqual(readFileSync(output), Buffer.concat([Buffer.from('P5 8 4 255\n'), row, row, row, row]));
}
console.log(`Wrote the edges of ${width} × ${height} pixels to ${output}`);
