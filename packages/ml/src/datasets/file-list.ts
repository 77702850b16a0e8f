import type { Queue } from '@syclfs/core';
import { checkOptions, toSyclfsError } from '@syclfs/core/backend';
import { checkQueue } from '../arguments.js';
import { mapConcurrently } from '../concurrency.js';
import { StoredDataset, type IndexedDataset, type RandomAccess } from './dataset.js';
import { expandPaths } from './patterns.js';
import { fingerprintOf, readFileEnds } from './reading/file-ends.js';
import { withFilePool, type FilePool } from './reading/file-pool.js';

export interface FileDataset extends IndexedDataset<Uint8Array> {
  /** Sample `i` is the bytes of `paths[i]`. */
  readonly paths: readonly string[];
}

const FILES_AT_ONCE = 8;
const MIN_COST_BYTES = 64 << 10;

/** Opens a list of files, each of which is one sample. Only the first and the last are touched until they are read. */
export async function openFiles(
  queue: Queue,
  patterns: string | readonly string[],
  options: { signal?: AbortSignal } = {},
): Promise<FileDataset> {
  const operation = 'openFiles';
  checkQueue(queue, operation);
  checkOptions(options, ['signal'], operation);
  const paths = Object.freeze(await expandPaths(patterns, operation));
  return withFilePool(queue, async (files) => {
    const first = await readFileEnds(files, paths[0]!, options.signal);
    const last = await readFileEnds(files, paths.at(-1)!, options.signal);
    const dataset = new StoredDataset({
      queue,
      files,
      path: first.path,
      fingerprint: fingerprintOf('files', [first.digest, last.digest, ...withoutCommonFolder(paths)]),
      skipCorrupt: false,
      elementType: 'u8',
      // However small a file is, opening it costs as much as reading a good many bytes.
      random: wholeFiles(files, paths, Math.max(MIN_COST_BYTES, first.byteLength, last.byteLength)),
    });
    return Object.assign(dataset, { length: paths.length, paths });
  }).catch((error: unknown) => {
    throw toSyclfsError(error, { operation });
  });
}

function withoutCommonFolder(paths: readonly string[]): string[] {
  let folder = paths[0]!.replace(/[^/]*$/, '');
  for (const path of paths) while (!path.startsWith(folder)) folder = folder.replace(/[^/]*\/$/, '');
  return paths.map((path) => path.slice(folder.length));
}

function wholeFiles(files: FilePool, paths: readonly string[], meanSampleBytes: number): RandomAccess<Uint8Array> {
  const sizeOf = (index: number, signal?: AbortSignal): Promise<number> =>
    files.use(paths[index]!, async (_, byteLength) => byteLength, signal);
  return {
    length: paths.length,
    meanSampleBytes,
    read: (indices, memory, keep, signal) =>
      mapConcurrently(indices, FILES_AT_ONCE, async (index) => {
        const bytes = memory.shared(await sizeOf(index, signal));
        await files.read({ path: paths[index]!, byteLength: bytes.length }, bytes, [0], [bytes.length], signal);
        return keep(bytes);
      }),
    async readPacked(indices, allocate, signal) {
      const sizes = await mapConcurrently(indices, FILES_AT_ONCE, (index) => sizeOf(index, signal));
      let totalBytes = 0;
      const ends = sizes.map((size) => (totalBytes += size));
      const packed = allocate(totalBytes);
      await mapConcurrently(indices.keys(), FILES_AT_ONCE, (i) => {
        const [index, byteLength, end] = [indices[i]!, sizes[i]!, ends[i]!];
        return files.read(
          { path: paths[index]!, byteLength },
          packed.subarray(end - byteLength, end),
          [0],
          [byteLength],
          signal,
        );
      });
      return sizes;
    },
  };
}
