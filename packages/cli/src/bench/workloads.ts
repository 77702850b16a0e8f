import { execFile } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { open, rm } from 'node:fs/promises';
import { SyclfsError } from '@syclfs/core';
import { BLOCK_BYTES, type Side } from './sides.js';

export interface Workload {
  readonly name: string;
  readonly amount: number;
  readonly unit: 'bytes' | 'reads';
  readonly isCold: boolean;
  prepare(): Promise<unknown>;
  run(side: Side): Promise<void>;
  verify?(): void;
}

const MAX_RANDOM_READS = 16_384;

/** Drops a file that is synced from the page cache: with a count of 0, GNU dd only calls posix_fadvise. */
export function evict(path: string): Promise<boolean> {
  return new Promise((resolve) =>
    execFile('dd', [`if=${path}`, 'iflag=nocache', 'count=0'], (error) => resolve(!error)),
  );
}

async function cache(path: string): Promise<void> {
  const [file, chunk] = [await open(path), Buffer.allocUnsafe(8 << 20)];
  try {
    while ((await file.read(chunk)).bytesRead > 0);
  } finally {
    await file.close();
  }
}

/** The first workload writes the file that the others read. Each block of it starts with its own number. */
export function workloads(path: string, bytes: Uint8Array): Workload[] {
  const blockCount = bytes.length / BLOCK_BYTES;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const stamp = (numberOf: (block: number) => number): void => {
    for (let block = 0; block < blockCount; block++) view.setInt32(block * BLOCK_BYTES, numberOf(block));
  };
  const check = (count: number, numberOf: (block: number) => number): void => {
    for (let block = 0; block < count; block++) {
      if (view.getInt32(block * BLOCK_BYTES) === numberOf(block)) continue;
      throw new SyclfsError('ERR_CORRUPT', 'a read gave other bytes than were written. Check the drive', { path });
    }
  };
  stamp((block) => block);

  const blocks = Array.from({ length: Math.min(MAX_RANDOM_READS, blockCount >> 3) }, () => randomInt(blockCount));
  const positions = blocks.map((block) => block * BLOCK_BYTES);
  const reading = (isCold: boolean) => ({
    isCold,
    prepare(): Promise<unknown> {
      stamp(() => -1);
      return (isCold ? evict : cache)(path);
    },
  });
  const whole = { amount: bytes.length, unit: 'bytes' } as const;
  const wholeRead = {
    ...whole,
    run: (side: Side) => side.read(path, bytes),
    verify: () => check(blockCount, (block) => block),
  };
  return [
    {
      name: 'write and sync',
      ...whole,
      isCold: false,
      prepare: () => rm(path, { force: true }),
      run: (side) => side.writeAndSync(path, bytes),
    },
    { name: 'cold read', ...wholeRead, ...reading(true) },
    { name: 'cached read', ...wholeRead, ...reading(false) },
    {
      name: 'cold random 4 KiB reads',
      amount: blocks.length,
      unit: 'reads',
      ...reading(true),
      run: (side) => side.readBlocks(path, bytes.subarray(0, blocks.length * BLOCK_BYTES), positions),
      verify: () => check(blocks.length, (i) => blocks[i]!),
    },
  ];
}
