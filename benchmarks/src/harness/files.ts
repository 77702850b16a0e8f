import { execFileSync } from 'node:child_process';
import { closeSync, fsyncSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';

function filesOf(path: string): string[] {
  return statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesOf(join(path, name))) : [path];
}

function withFile(path: string, use: (descriptor: number) => void): void {
  const descriptor = openSync(path, 'r');
  try {
    use(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Drops files, or all files in folders, from the page cache. It needs no privilege. */
export function makeCold(...paths: string[]): void {
  for (const path of paths.flatMap(filesOf)) {
    withFile(path, fsyncSync);
    // With a count of 0, dd only calls posix_fadvise(DONTNEED) on the whole file.
    execFileSync('dd', [`if=${path}`, 'iflag=nocache', 'count=0', 'status=none']);
  }
}

/** Brings files, or all files in folders, into the page cache. */
export function makeCached(...paths: string[]): void {
  const chunk = Buffer.allocUnsafe(1 << 20);
  for (const path of paths.flatMap(filesOf)) {
    withFile(path, (descriptor) => {
      while (readSync(descriptor, chunk) > 0);
    });
  }
}

/** Fills memory with repeatable bytes that have no short period. Its start and length are multiples of 4. */
export function fillSeeded(memory: ArrayBufferView, seed = 1): void {
  const words = new Int32Array(memory.buffer, memory.byteOffset, memory.byteLength / 4);
  const start = Math.imul(seed, 0x632be5ab);
  for (let i = 0; i < words.length; i++) {
    const mixed = Math.imul(start + i, 0x9e3779b1);
    words[i] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) ^ (mixed >>> 13);
  }
}
