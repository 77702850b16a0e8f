import { SyclfsError } from '@syclfs/core';
import { checkCount, invalidArgument } from '@syclfs/core/backend';

export const STATE_VERSION = 1;

/** All that decides which samples make each batch, but for the rank. */
export interface Order {
  readonly dataset: string;
  readonly seed: number;
  readonly shuffle: boolean;
  readonly batchSize: number;
  readonly worldSize: number;
  readonly evenRanks: 'none' | 'drop' | 'pad';
  readonly dropLast: boolean;
  /** 0 where samples are picked by index. */
  readonly interleave: number;
  readonly shuffleWindow: number;
}

/** Spares one rank of a stream from reading its earlier groups of shards again. */
export interface Shortcut {
  readonly rank: number;
  readonly group: number;
  /** The rank's samples in the groups before it. */
  readonly position: number;
}

export interface Place {
  readonly epoch: number;
  /** How many batches of the epoch have been handed out. */
  readonly batch: number;
  readonly shortcut?: Shortcut;
}

/** Plain JSON, for `resume`. */
export interface LoaderState extends Order, Place {
  readonly version: number;
}

const operation = 'createLoader';

/** Where a saved state goes on. Refuses one that this loader would continue with other batches. */
export function placeOf(state: unknown, order: Order): Place {
  const saved = Object(state) as Record<string, unknown>;
  if (!Number.isSafeInteger(saved.version) || (saved.version as number) < 1) {
    throw invalidArgument('resume', "an object that a loader's state() returned", state, { operation });
  }
  if (saved.version !== STATE_VERSION) {
    const reason = `the state has version ${saved.version as number}, and this release reads ${STATE_VERSION}. Upgrade @syclfs/ml`;
    throw new SyclfsError('ERR_UNSUPPORTED', reason, { operation });
  }
  const differences = Object.entries(order)
    .filter(([name, value]) => saved[name] !== value)
    .map(([name, value]) => {
      const label = name === 'worldSize' ? 'world size (worldSize)' : name;
      return `another ${label}: it has ${JSON.stringify(saved[name])}, and this loader ${JSON.stringify(value)}`;
    });
  if (differences.length > 0) {
    const reason = `the state is from ${differences.join('; and from ')}. Use the same files and options, or start afresh without resume`;
    throw new SyclfsError('ERR_INVALID_ARGUMENT', reason, { operation });
  }

  const count = (holder: unknown, name: string): number =>
    checkCount((Object(holder) as Record<string, unknown>)[name], `the state's ${name}`, { operation });
  const place = { epoch: count(saved, 'epoch'), batch: count(saved, 'batch') };
  if (saved.shortcut === undefined) return place;
  const [rank, group, position] = ['rank', 'group', 'position'].map((name) => count(saved.shortcut, name));
  if (position! > place.batch * order.batchSize) {
    throw invalidArgument("the state's shortcut", 'before its batch', saved.shortcut, { operation });
  }
  return { ...place, shortcut: { rank: rank!, group: group!, position: position! } };
}
