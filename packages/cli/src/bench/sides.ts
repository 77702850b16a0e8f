import { open, type FileHandle } from 'node:fs/promises';
import { openFile, type HostFile, type Queue } from '@syclfs/core';

export const BLOCK_BYTES = 4096;

/** One way of moving bytes. Both sides use the same memory, which is ready beforehand. */
export interface Side {
  writeAndSync(path: string, bytes: Uint8Array): Promise<void>;
  read(path: string, bytes: Uint8Array): Promise<void>;
  readBlocks(path: string, bytes: Uint8Array, positions: readonly number[]): Promise<void>;
}

async function closing<File extends FileHandle | HostFile>(
  opening: Promise<File>,
  use: (file: File) => Promise<unknown>,
) {
  const file = await opening;
  try {
    await use(file);
  } finally {
    await file.close();
  }
}

export function syclfsSide(queue: Queue, signal: AbortSignal): Side {
  const whole = { position: 0, signal };
  return {
    writeAndSync: (path, bytes) =>
      closing(openFile(queue, path, 'w'), (file) => file.write(bytes, whole).then(() => file.sync())),
    read: (path, bytes) => closing(openFile(queue, path), (file) => file.read(bytes, whole)),
    readBlocks: (path, bytes, positions) =>
      closing(openFile(queue, path), (file) => file.readBatch(bytes, positions, BLOCK_BYTES, { signal })),
  };
}

/** node:fs at its best: four large reads at a time, or 128 small ones. */
export function nodeSide(signal: AbortSignal): Side {
  const chunkBytes = 8 << 20;
  const inParallel = async (width: number, count: number, step: (i: number) => Promise<unknown>): Promise<void> => {
    let next = 0;
    const lane = async (): Promise<void> => {
      while (next < count && !signal.aborted) await step(next++);
    };
    await Promise.all(Array.from({ length: width }, lane));
  };
  return {
    writeAndSync: (path, bytes) =>
      closing(open(path, 'w'), (file) => file.writeFile(bytes, { signal }).then(() => file.sync())),
    read: (path, bytes) =>
      closing(open(path), (file) =>
        inParallel(4, Math.ceil(bytes.length / chunkBytes), (i) => {
          const at = i * chunkBytes;
          return file.read(bytes.subarray(at, at + chunkBytes), { position: at });
        }),
      ),
    readBlocks: (path, bytes, positions) =>
      closing(open(path), (file) =>
        inParallel(128, positions.length, (i) => file.read(bytes, i * BLOCK_BYTES, BLOCK_BYTES, positions[i])),
      ),
  };
}
