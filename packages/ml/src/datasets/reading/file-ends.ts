import { createHash } from 'node:crypto';
import type { FilePool, SizedFile } from './file-pool.js';
import { PAGE_BYTES } from './memory.js';

export interface FileEnds extends SizedFile {
  /** Up to a page from the start. */
  readonly head: Uint8Array;
  /** Of the size, and of up to a page from each end. Loader states hold it, so it must never change. */
  readonly digest: string;
}

export function readFileEnds(files: FilePool, path: string, signal?: AbortSignal): Promise<FileEnds> {
  return files.use(
    path,
    async (file, byteLength) => {
      const each = Math.min(PAGE_BYTES, byteLength);
      const ends = new Uint8Array(2 * each);
      if (each > 0) await file.readBatch(ends, [0, byteLength - each], each, { signal });
      const digest = createHash('sha256').update(`${byteLength} `).update(ends).digest('hex');
      return { path, byteLength, head: ends.subarray(0, each), digest };
    },
    signal,
  );
}

export function fingerprintOf(kind: string, parts: Iterable<string | number>): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${part}\n`);
  return `${kind}:${hash.digest('hex').slice(0, 16)}`;
}
