import { SyclfsError } from '@syclfs/core';
import type { LaunchScope } from '@syclfs/core/backend';
import { CHANNEL, LAUNCH, LIMITS } from './layout.js';
import type { Mailbox } from './mailbox.js';
import { describedError, errorOfResult } from './notes.js';

export interface PinnedArrays {
  readonly address: bigint;
  readonly strideBytes: number;
}

/** Fills in what a kernel's argument points to. The host never reads these fields back. */
export function writeLaunchSlot(mailbox: Mailbox, tag: number, launch: LaunchScope, pinned?: PinnedArrays): void {
  const { words, geometry } = mailbox;
  const at = mailbox.launchAt(tag);
  words.fill(0, at, at + LAUNCH.words);
  words[at + LAUNCH.version] = LIMITS.version;
  words[at + LAUNCH.tag] = tag;
  for (const field of ['features', 'channelCount', 'spareCount', 'elementBytes', 'noteBytes'] as const) {
    words[at + LAUNCH[field]] = geometry[field];
  }
  for (const field of ['bufferLength', 'bufferStride'] as const) mailbox.setLong(at + LAUNCH[field], geometry[field]);
  for (const field of ['meetingsAt', 'bellsAt', 'channelsAt', 'notesAt', 'buffersAt'] as const) {
    mailbox.setLong(at + LAUNCH[field], geometry[field] - 4 * at);
  }
  if (pinned) {
    mailbox.setBigLong(at + LAUNCH.pinnedAddress, pinned.address);
    mailbox.setLong(at + LAUNCH.pinnedStride, pinned.strideBytes);
  }
  const blocks = launch.regions.map((region) => region.block).filter((block) => block.byteLength > 0);
  if (blocks.length > LIMITS.listedRegions || blocks.some((block) => block.address === 0n)) return;
  words[at + LAUNCH.regionsListed] = blocks.length + 1;
  blocks.forEach((block, index) => {
    mailbox.setBigLong(at + LAUNCH.regions + 4 * index, block.address);
    mailbox.setLong(at + LAUNCH.regions + 4 * index + 2, block.byteLength);
  });
}

/** The error for a kernel that called `syclfs_fail`. */
export function reportedFailure(mailbox: Mailbox, tag: number, range: readonly number[]): SyclfsError | undefined {
  const at = mailbox.launchAt(tag);
  if (mailbox.words[at + LAUNCH.hasFailed] === 0) return undefined;
  const code = mailbox.getLong(at + LAUNCH.failureCode);
  // Device code lists the fastest dimension first.
  const id = range.map((_size, dimension) =>
    mailbox.getLong(at + LAUNCH.failureId + 2 * (range.length - 1 - dimension)),
  );
  const linearId = id.reduce((sum, index, dimension) => sum * range[dimension]! + index, 0);
  const cause =
    lastErrorOf(mailbox, tag, mailbox.words[at + LAUNCH.failureCaller]!, errorOfResult(code)) ??
    Object.assign(new Error(`the kernel gave the code ${code}`), { code });
  const reason = `the kernel failed at item [${id.join(', ')}]: ${cause.message}`;
  return new SyclfsError('ERR_KERNEL', reason, { item: { id, linearId }, cause });
}

/** The item's own failed call, with its path, if a channel's note still holds it. Otherwise `bare`. */
function lastErrorOf(mailbox: Mailbox, tag: number, caller: number, bare: SyclfsError | undefined): Error | undefined {
  for (let channel = 0; bare && channel < mailbox.geometry.allChannels; channel++) {
    const at = mailbox.channelAt(channel);
    if (mailbox.words[at + CHANNEL.errorTag] !== tag || mailbox.words[at + CHANNEL.errorCaller] !== caller) continue;
    const error = describedError(mailbox, channel)?.error;
    if (error instanceof Error && (bare.code === 'ERR_KERNEL' || (error as SyclfsError).code === bare.code))
      return error;
  }
  return bare;
}
