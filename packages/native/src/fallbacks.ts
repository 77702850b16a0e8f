import { constants } from 'node:os';
import { errnoError } from '@syclfs/core/backend';
import { loadAddon } from './addon.js';
import type { Switches } from './options.js';

/** Why a faster route is not taken, and what to do about it. */
export interface Fallback {
  readonly detail: string;
  readonly remedy: string;
}

/** Where the engine records, from any thread, the errno with which each part last refused to work. */
export const REFUSALS = { ioUring: 0, direct: 1, count: 2 } as const;
const NOT_BUILT = -1;
const MEMORY_FILESYSTEM = -1;

const SWITCH_REMEDY = 'Remove that setting for full speed';

export function addonFallback(switches: Switches): Fallback | undefined {
  const effect = 'so files go through node:fs';
  if (switches.addon)
    return { detail: `The native engine is switched off by ${switches.addon}, ${effect}`, remedy: SWITCH_REMEDY };
  const { problem } = loadAddon();
  if (problem === undefined) return undefined;
  return {
    detail: `The native engine did not load (${problem}), ${effect}`,
    remedy: 'On Linux, install g++, make, python3 and liburing-dev, and build @syclfs/native again',
  };
}

export function ioUringFallback(switches: Switches, refusal: number): Fallback | undefined {
  const effect = 'so direct I/O uses threads';
  if (switches.ioUring)
    return { detail: `io_uring is switched off by ${switches.ioUring}, ${effect}`, remedy: SWITCH_REMEDY };
  if (refusal === 0) return undefined;
  if (refusal === NOT_BUILT) {
    return {
      detail: `The addon was built without io_uring, ${effect}`,
      remedy: 'Install liburing-dev, and build @syclfs/native again',
    };
  }
  return {
    detail: `io_uring was refused (${errnoError(refusal).code}), ${effect}`,
    remedy:
      descriptorRemedy(refusal) ??
      "It needs Linux 5.6, the sysctl kernel.io_uring_disabled=0, and a container's seccomp profile that allows it",
  };
}

export function directFallback(switches: Switches, refusal: number): Fallback | undefined {
  const effect = 'so bytes go through the page cache';
  if (switches.direct)
    return { detail: `Direct I/O is switched off by ${switches.direct}, ${effect}`, remedy: SWITCH_REMEDY };
  if (refusal === 0) return undefined;
  if (refusal === MEMORY_FILESYSTEM) {
    return {
      detail: `A filesystem in memory, such as tmpfs, has no direct I/O, ${effect}`,
      remedy: 'That is its fastest route. Keep files that must outlast a restart on a drive',
    };
  }
  return {
    detail: `Direct I/O was refused for a file (${errnoError(refusal).code}), ${effect}`,
    remedy: descriptorRemedy(refusal) ?? 'It needs /proc, and a filesystem that takes O_DIRECT, such as ext4 or XFS',
  };
}

function descriptorRemedy(errno: number): string | undefined {
  const isOut = errno === constants.errno.EMFILE || errno === constants.errno.ENFILE;
  return isOut ? 'Close some files, or raise the limit with `ulimit -n`' : undefined;
}

export function sentencesOf(...fallbacks: (Fallback | undefined)[]): string[] {
  return fallbacks.flatMap((fallback) => (fallback ? [`${fallback.detail}. ${fallback.remedy}.`] : []));
}
