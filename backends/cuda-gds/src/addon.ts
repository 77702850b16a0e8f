import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { SyclfsError } from '@syclfs/core';

export interface GpuInfo {
  readonly ordinal: number;
  readonly name: string;
  readonly busId: string;
  /** Versions are 1000 × major + 10 × minor. */
  readonly driverVersion: number;
  /** 80 for compute capability 8.0. */
  readonly architecture: number;
  readonly multiprocessors: number;
  readonly maxBlockThreads: number;
  readonly maxSharedBytes: number;
  readonly hasWatchdog: boolean;
  readonly mapsHostMemory: boolean;
  readonly hasRdma: boolean;
  /** A running kernel sees what DMA wrote, with no flush. */
  readonly ordersDma: boolean;
  readonly flushesDma: boolean;
}

export interface CuFileInfo {
  readonly version: number;
  /** Of nvidia-fs, or 0. */
  readonly moduleVersion: number;
  /** NVMe drives are reached through Linux's own P2PDMA, which needs no nvidia-fs. */
  readonly hasPeerToPeer: boolean;
  /** One bit for each kind of storage that has GDS, as in `CUfileDriverStatusFlags`. */
  readonly driverFlags: number;
}

export interface Compilation {
  /** The name of NVRTC's result, or empty where the source compiled. */
  readonly failure: string;
  readonly log: string;
  readonly ptx: string;
  readonly cubin: Uint8Array;
  readonly loweredNames: readonly string[];
}

export interface LoadedFunction {
  readonly handle: bigint;
  readonly maxBlockThreads: number;
  readonly staticSharedBytes: number;
}

/** The address of a block of device memory, or host memory. */
export type Place = bigint | ArrayBufferView;

type Copy = [gpu: number, to: Place, toOffset: number, from: Place, fromOffset: number, byteLength: number];
type Transfer = [
  gpu: number,
  file: number,
  isWrite: boolean,
  memory: Place,
  byteOffset: number,
  byteLength: number,
  position: number,
];

/** What it throws goes through `fromVendor`. A storage call takes -1 for `gpu` where there is none. */
export interface Addon {
  readonly pageBytes: number;
  /** For the process's exit: waits briefly for a build or a library's start, and lets no other begin. */
  finishSetUp(): void;

  countGpus(): Promise<number>;
  openGpu(gpu: number): Promise<GpuInfo>;
  allocateDevice(gpu: number, byteLength: number): bigint;
  bytesToPage(memory: ArrayBufferView): number;
  mapHost(gpu: number, firstPage: ArrayBufferView, byteLength: number): bigint;
  /** Deregisters and frees blocks and modules, once no kernel of the process is live. */
  release(gpu: number, keys: readonly bigint[], discardsPages: readonly boolean[]): Promise<void>;
  liveKernels(): number;
  copy(...copy: Copy): Promise<void>;
  copySync(...copy: Copy): void;
  fill(gpu: number, address: bigint, byteLength: number, pattern: Uint8Array): Promise<void>;
  /** Waits as `release` does. */
  loadModule(
    gpu: number,
    image: Uint8Array,
    symbols: readonly string[],
  ): Promise<{ key: bigint; functions: LoadedFunction[] }>;
  /** `shape` is the grid and the block in x, y and z, then the dynamic shared bytes. Each argument has one slot. */
  launch(gpu: number, handle: bigint, shape: readonly number[], slots: BigUint64Array): Promise<void>;
  flushDma(gpu: number): void;

  openNvrtc(candidates: readonly string[]): Promise<{ version: number; architectures: number[] }>;
  compile(
    source: string,
    fileName: string,
    headerNames: readonly string[],
    headerTexts: readonly string[],
    options: readonly string[],
    expressions: readonly string[],
  ): Promise<Compilation>;
  demangle(symbol: string): string;

  openCuFile(gpu: number, candidates: readonly string[], discardsLog: boolean): Promise<CuFileInfo>;
  attachFile(gpu: number, file: number): void;
  detachFile(file: number): void;
  isAttached(file: number): boolean;
  fileSize(file: number): number;
  /** Returns the bytes counted before, or -1 once the block's registration has been tried. */
  countUse(address: bigint, byteLength: number): number;
  registerBuffer(gpu: number, address: bigint, byteLength: number): Promise<void>;
  registerBufferSync(gpu: number, address: bigint, byteLength: number): void;
  move(...transfer: Transfer): number;
  /** Returns cuFile's late byte count unchecked, or `undefined` where no stream can be had now. */
  moveOnStream(...transfer: Transfer): number | undefined;
  /** Each entry is an offset, a size and a position. Each result is bytes, or a negated errno or cuFile code. */
  moveBatch(
    gpu: number,
    file: number,
    isWrite: boolean,
    memory: Place,
    entries: Float64Array,
    results: Float64Array,
  ): void;
}

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  if (loaded) return loaded;
  try {
    const load = (): ((folder: string) => Addon) => createRequire(import.meta.url)('node-gyp-build');
    loaded = load()(fileURLToPath(new URL('..', import.meta.url)));
    if (isMainThread) process.once('exit', loaded.finishSetUp);
    return loaded;
  } catch (cause) {
    const remedy = 'On Linux, install g++, make and python3, then run `npm rebuild @syclfs/cuda-gds`';
    throw new SyclfsError('ERR_UNSUPPORTED', `the addon of @syclfs/cuda-gds is not built. ${remedy}`, { cause });
  }
}

/** The addon's jobs do not hold the process open. This holds it, and any `memory` that the job uses, until the end. */
export async function awaited<T>(job: Promise<T>, ...memory: unknown[]): Promise<T> {
  const keepAlive = setInterval(() => memory, 2 ** 30);
  try {
    return await job;
  } finally {
    clearInterval(keepAlive);
  }
}
