import { SyclfsError, type ErrorCode } from '@syclfs/core';
import { errnoError, toSyclfsError } from '@syclfs/core/backend';
import { CUFILE_CODES } from './cufile-codes.js';

/** What the addon throws. `message` is the call that failed. */
export interface VendorFailure {
  readonly source: 'cuda' | 'cufile' | 'nvrtc' | 'errno' | 'loader';
  readonly message: string;
  readonly status: number;
  readonly detail: string;
}

type Meaning = readonly [pattern: RegExp, code: ErrorCode, remedy: string];

const DOCTOR = 'Run `syclfs doctor`';

const CUDA_MEANINGS: readonly Meaning[] = [
  [/OUT_OF_MEMORY/, 'ENOMEM', 'Free some memory, or work in smaller pieces'],
  [
    /NO_DEVICE|INVALID_DEVICE/,
    'ERR_UNSUPPORTED',
    'No NVIDIA GPU is visible: check nvidia-smi and CUDA_VISIBLE_DEVICES',
  ],
  [/STUB_LIBRARY/, 'ERR_UNSUPPORTED', "This libcuda is the toolkit's stub: take its folder out of LD_LIBRARY_PATH"],
  [/UNSUPPORTED_PTX|NO_BINARY|INVALID_IMAGE/, 'ERR_UNSUPPORTED', 'Update the NVIDIA driver to match NVRTC'],
  [/NOT_SUPPORTED|DRIVER_MISMATCH|SYSTEM_NOT_READY|UNAVAILABLE/, 'ERR_UNSUPPORTED', 'Check the driver with nvidia-smi'],
  [/LAUNCH_OUT_OF_RESOURCES/, 'ERR_KERNEL', 'Use smaller groups'],
  [/LAUNCH_TIMEOUT/, 'ERR_KERNEL', "The display's watchdog ended a kernel: use a GPU that drives no display"],
  [
    /ILLEGAL_|MISALIGNED_ADDRESS|INVALID_ADDRESS_SPACE|INVALID_PC|STACK_ERROR|LAUNCH_FAILED|_ASSERT/,
    'ERR_KERNEL',
    'A kernel faulted, and CUDA refuses all work until the process restarts. Find the fault with compute-sanitizer',
  ],
];

const CUFILE_MEANINGS: readonly Meaning[] = [
  [/NOMEM|PINNING_FAILED|MAPPING_SIZE/, 'ENOMEM', "The GPU's BAR space or cuFile's cache is full: see cufile.json"],
  [/PERMISSION_DENIED/, 'EACCES', 'Check the permissions of the file and of /dev/nvidia-fs*'],
  [/DRIVER_CLOSING/, 'ERR_CLOSED', 'The process is exiting'],
  [/DRIVER_NOT_INITIALIZED/, 'ERR_UNSUPPORTED', 'Load nvidia-fs, or set allow_compat_mode in cufile.json'],
  [
    /NOT_SUPPORTED|IO_DISABLED|DIO_NOT_SET|INVALID_FILE_|HANDLE_NOT_REGISTERED|GETNEWFD|NOCOMPAT|DRIVER_VERSION|NVFS_SETUP/,
    'ERR_UNSUPPORTED',
    DOCTOR,
  ],
];

export function isVendorFailure(error: unknown): error is VendorFailure {
  return typeof error === 'object' && error !== null && 'source' in error && 'status' in error;
}

/** The failure for a negative byte count, which holds an errno or a cuFile code. */
export function failureOfCount(call: string, count: number): VendorFailure {
  return { source: count < -5000 ? 'cufile' : 'errno', message: call, status: -count, detail: '' };
}

/** The call, and the vendor's name for its result. */
export function describeFailure(error: unknown): string {
  if (!isVendorFailure(error)) return toSyclfsError(error).reason;
  const { source, message: call, status, detail } = error;
  if (source === 'loader') return detail;
  if (source === 'errno') return `${call} gave ${errnoError(status).code}`;
  if (source !== 'cufile') return `${call} gave ${detail}`;
  const name = status in CUFILE_CODES ? `CU_FILE_${CUFILE_CODES[status]}` : `cuFile error ${status}`;
  return `${call} gave ${name}${detail && ` (${detail})`}`;
}

export function fromVendor(error: unknown, operation?: string): SyclfsError {
  if (!isVendorFailure(error)) return toSyclfsError(error, { operation });
  if (error.source === 'errno') return errnoError(error.status, { operation });
  const what = describeFailure(error);
  const meanings = error.source === 'cufile' ? [...CUFILE_MEANINGS, ...CUDA_MEANINGS] : CUDA_MEANINGS;
  const [, code, remedy] = meanings.find(([pattern]) => pattern.test(what)) ?? [undefined, 'EIO', DOCTOR];
  return new SyclfsError(code, `${what}. ${remedy}`, { operation });
}

export function rethrowFromVendor(error: unknown): never {
  throw fromVendor(error);
}

/** The error for a library that cannot be loaded or started. */
export function unavailable(library: string, remedy: string, error: unknown): SyclfsError {
  if (!isVendorFailure(error)) return toSyclfsError(error);
  const reason = error.source === 'loader' ? `${error.detail}. ${remedy}` : fromVendor(error).reason;
  return new SyclfsError('ERR_UNSUPPORTED', `${library} is unavailable: ${reason}`);
}
