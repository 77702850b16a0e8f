import { existsSync } from 'node:fs';
import { chmod, rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import type { Queue } from '@syclfs/core';
import { syncFolder } from '../../durable-files.js';

// Two files cannot be renamed at once. So a new pair is first written under other names, and counts from the moment
// that its index appears there. A reader finds the old pair or the new one, whenever the writer is killed.

export interface FilePair {
  readonly data: string;
  readonly index: string;
}

/** Takes the prefix, or the path of either file. */
export function pairOf(path: string): FilePair {
  const isPrefix = existsSync(`${path}.idx`) || existsSync(`${path}.idx.new`);
  const prefix = isPrefix ? path : path.replace(/\.(?:idx|bin)$/, '');
  return { data: `${prefix}.bin`, index: `${prefix}.idx` };
}

export function stagedPair({ data, index }: FilePair): FilePair {
  return { data: `${data}.new`, index: `${index}.new` };
}

export function currentPair(queue: Queue, pair: FilePair): FilePair {
  const staged = stagedPair(pair);
  if (!queue.capabilities.realFiles || !existsSync(staged.index)) return pair;
  return { data: existsSync(staged.data) ? staged.data : pair.data, index: staged.index };
}

/** Gives a staged pair, if there is one, its proper names. */
export async function publishStaged(pair: FilePair): Promise<void> {
  const staged = stagedPair(pair);
  if (!existsSync(staged.index)) return;
  const folder = dirname(pair.index);
  const names = (['data', 'index'] as const).filter((name) => existsSync(staged[name]));
  for (const name of names) {
    const old = await stat(pair[name]).catch(() => undefined);
    if (old?.isFile()) await chmod(staged[name], old.mode & 0o777);
  }
  // Other programs must never find the old index beside the new data.
  await rm(pair.index, { force: true });
  await syncFolder(folder);
  for (const name of names) {
    await rename(staged[name], pair[name]);
    await syncFolder(folder);
  }
}
