import { SyclfsError } from '@syclfs/core';
import { plainAllocator, type HostAllocator } from '@syclfs/core/backend';
import { loadAddon, type Addon } from './addon.js';
import { readSwitches, type NativeOptions } from './options.js';

const HUGE_PAGE_BYTES = 2 << 20;

let shared: HostAllocator | undefined;

/** Page-aligned shared memory, on huge pages from 2 MiB up. Without the addon, it is the plain allocator. */
export function nativeAllocator(options?: NativeOptions): HostAllocator {
  const addon = readSwitches(options).addon ? undefined : loadAddon().addon;
  return addon ? (shared ??= createAllocator(addon)) : plainAllocator;
}

function createAllocator(addon: Addon): HostAllocator {
  // V8 feels no pressure from shared buffers unless it is told of them, and would keep dropped ones for ever.
  const accounts = new FinalizationRegistry<number>((byteLength) => addon.adjustExternalMemory(-byteLength));
  return {
    allocate(byteLength) {
      const alignment = byteLength >= HUGE_PAGE_BYTES ? HUGE_PAGE_BYTES : addon.pageBytes;
      let buffer: SharedArrayBuffer;
      try {
        buffer = new SharedArrayBuffer(byteLength + alignment);
      } catch (cause) {
        throw new SyclfsError('ENOMEM', `${byteLength} bytes are not available. Work in smaller pieces`, { cause });
      }
      const byteOffset = addon.paddingOf(new DataView(buffer), alignment);
      if (alignment === HUGE_PAGE_BYTES) addon.useHugePages(new DataView(buffer, byteOffset, byteLength));
      accounts.register(buffer, buffer.byteLength);
      addon.adjustExternalMemory(buffer.byteLength);
      return { buffer, byteOffset };
    },
    discard({ buffer, byteOffset }, byteLength) {
      addon.discard(new DataView(buffer, byteOffset, byteLength));
    },
  };
}
