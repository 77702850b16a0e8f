import assert from 'node:assert/strict';
import { join } from 'node:path';
import { createQueue, openFile, type Queue } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';
import { fillSeeded, type Bench } from '../../harness/index.js';

export const MiB = 1 << 20;
export const BLOCK_BYTES = 4096;

/** A file of f32 values, and the same bytes in memory. */
export interface DataFile {
  readonly queue: Queue;
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly values: Float32Array;
}

export async function createDataFile(bench: Bench): Promise<DataFile> {
  const queue = await createQueue(hostCpu());
  const values = queue.allocShared('f32', bench.scaled(1024 * MiB) / 4);
  const words = new Int32Array(values.buffer, values.byteOffset, values.length);
  fillSeeded(words);
  for (let i = 0; i < values.length; i++) values[i] = words[i]! / 2 ** 20;
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const data = { queue, path: join(bench.folder, 'data.f32'), bytes, values };
  await writeCopies(data, data.path, 1);
  return data;
}

export async function writeCopies({ queue, bytes }: DataFile, path: string, copies: number): Promise<void> {
  const file = await openFile(queue, path, 'w');
  for (let copy = 0; copy < copies; copy++) await file.write(bytes, { position: copy * bytes.length });
  await file.sync();
  await file.close();
}

export function assertSameBytes(actual: Uint8Array, expected: Uint8Array): void {
  assert.ok(Buffer.compare(actual, expected) === 0, 'the bytes differ from those of the file');
}

/** The positions of distinct blocks, in a repeatable random order. */
export function randomBlocks({ bytes }: DataFile, count: number): Float64Array {
  const positions = Float64Array.from({ length: bytes.length / BLOCK_BYTES }, (_, i) => i * BLOCK_BYTES);
  const draws = new Uint32Array(count);
  fillSeeded(draws, 2);
  draws.forEach((draw, i) => {
    const other = i + (draw % (positions.length - i));
    [positions[i], positions[other]] = [positions[other]!, positions[i]!];
  });
  return positions.slice(0, count);
}
