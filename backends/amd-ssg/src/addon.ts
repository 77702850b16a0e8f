import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { SyclfsError, type ErrorCode } from '@syclfs/core';
import type { Memory } from '@syclfs/core/backend';
import { openclStatusName } from '@syclfs/opencl';

export interface Claim {
  readonly '~native': 'claim';
}

export interface FileFacts {
  readonly blockBytes: number;
  /** As it was when the file object was made. */
  readonly sizeBytes: number;
}

export interface VendorFailure {
  readonly call: string;
  readonly status: number;
}

/** A card is named by its `cl_context`, and lasts while any claim on it does. */
interface Addon {
  readonly slotBytes: number;
  claimCard(loader: string, platform: bigint, device: bigint, context: bigint): Claim;
  dropClaim(claim: Claim): void;
  openFile(context: bigint, descriptor: number, isWrite: boolean, path: Uint32Array): FileFacts;
  findFile(context: bigint, descriptor: number, isWrite: boolean): FileFacts | undefined;
  closeFile(context: bigint, descriptor: number): void;
  transfer(
    context: bigint,
    descriptor: number,
    isWrite: boolean,
    memory: Memory,
    regions: Float64Array,
  ): (VendorFailure & { readonly region: number })[];
  copy(context: bigint, block: Memory, byteOffset: number, host: Uint8Array, isToHost: boolean): void;
  /** These three return 0 or an errno. */
  reserve(descriptor: number, position: number, byteLength: number): number;
  writeBack(descriptor: number, position: number, byteLength: number): number;
  dropCached(descriptor: number, position: number, byteLength: number): number;
}

let loaded: Addon | undefined;

export function addon(): Addon {
  try {
    const load = (): Addon => createRequire(import.meta.url)('node-gyp-build')(packageFolder()) as Addon;
    return (loaded ??= load());
  } catch (cause) {
    const reason =
      'the SSG addon is not built for this machine. On Linux, install g++, make and python3, and build or install @syclfs/amd-ssg again';
    throw new SyclfsError('ERR_UNSUPPORTED', reason, { operation: 'amdSsg', cause });
  }
}

function packageFolder(): string {
  return fileURLToPath(new URL('..', import.meta.url));
}

const INVALID_FILE_OBJECT = 0x4084;

export function isVendorFailure(error: unknown): error is VendorFailure {
  return typeof error === 'object' && error !== null && 'call' in error && 'status' in error;
}

export function describeFailure({ call, status }: VendorFailure): string {
  return `${call} gave ${status === INVALID_FILE_OBJECT ? 'CL_INVALID_FILE_OBJECT_AMD' : openclStatusName(status)}`;
}

/** Turns what the vendor's library reported into a `SyclfsError`, and leaves any other error as it is. */
export function vendorError(error: unknown): unknown {
  if (!isVendorFailure(error)) return error;
  const reason = describeFailure(error);
  const [code, remedy]: [ErrorCode, string] = /ALLOCATION_FAILURE|HOST_MEMORY/.test(reason)
    ? ['ENOMEM', 'Free some memory on the card, and try again']
    : ['EIO', 'Check the card and its drives with `syclfs doctor` and the kernel log'];
  return new SyclfsError(code, `${reason}. ${remedy}`);
}
