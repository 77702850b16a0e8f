import { started } from '../dataset.js';
import type { Block, BlockSource } from './byte-window.js';
import type { FilePool, SizedFile } from './file-pool.js';

export interface ReadAheadOptions {
  /** A multiple of the page size. */
  start?: number;
  blockBytes?: number;
  depth?: number;
  signal?: AbortSignal;
  onRead?: (byteLength: number) => void;
}

/** Reads a file to its end in large blocks of new shared memory, several at a time. */
export function readAhead(files: FilePool, file: SizedFile, options: ReadAheadOptions): BlockSource {
  const { blockBytes = 4 << 20, depth = 4, signal, onRead } = options;
  const pending: Promise<Block>[] = [];
  let requested = options.start ?? 0;
  const read = async (start: number): Promise<Block> => {
    const bytes = files.queue.allocShared('u8', Math.min(blockBytes, file.byteLength - start));
    await files.read(file, bytes, [start], [bytes.length], signal);
    return { start, bytes };
  };
  const refill = (): void => {
    for (; pending.length < depth && requested < file.byteLength; requested += blockBytes) {
      pending.push(started(read(requested)));
    }
  };
  refill();
  return {
    limit: file.byteLength,
    isCompressed: false,
    async next() {
      const first = pending.shift();
      refill();
      const block = await first;
      if (block) onRead?.(block.bytes.length);
      return block;
    },
    async close() {
      requested = file.byteLength;
      await Promise.allSettled(pending.splice(0));
    },
  };
}
