// Plain JavaScript, since the programs that tests run in other processes import it too.
import { execFileSync } from 'node:child_process';
import { closeSync, fsyncSync, openSync } from 'node:fs';
import { instantiate } from '@syclfs/core/backend';
import { nativeAllocator, nativeDriver } from '../dist/index.js';

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const READ = { read: true, write: false, create: false, truncate: false, append: false };
export const UPDATE = { ...READ, write: true, create: true };

/** A driver, and the bytes that it has counted by route. */
export async function openDriver(options, recipe = nativeDriver(options)) {
  let counted = {};
  const route = (name) => (byteLength) => (counted[name] = (counted[name] ?? 0) + byteLength);
  const driver = await instantiate(recipe, { route });
  return {
    driver,
    /** Returns the counts since the last call. */
    takeRoutes() {
      const routes = counted;
      counted = {};
      return routes;
    },
    withFile(path, flags, use) {
      const handle = driver.open(path, flags);
      try {
        return use(handle);
      } finally {
        driver.close(handle);
      }
    },
  };
}

export function alignedBytes(byteLength) {
  const { buffer, byteOffset } = nativeAllocator().allocate(byteLength);
  return Buffer.from(buffer, byteOffset, byteLength);
}

export function makeCold(path) {
  const descriptor = openSync(path, 'r');
  fsyncSync(descriptor);
  closeSync(descriptor);
  execFileSync('dd', [`if=${path}`, 'iflag=nocache', 'count=0', 'status=none']);
}

export function batchOf(entries, byteOffset = 0) {
  return {
    byteOffset,
    positions: Float64Array.from(entries, ([position]) => position),
    sizes: Float64Array.from(entries, ([, size]) => size),
    results: new Float64Array(entries.length).fill(NaN),
  };
}
