import { openFile, SyclfsError, type DeviceArray, type HostFile, type Queue } from '@syclfs/core';
import { throwIfCancelled } from '@syclfs/core/backend';
import { changedFile } from '../damage.js';
import { scratchOf, type BufferPool } from './buffer-pool.js';

const MAX_OPEN_FILES = 64;

/** A file as it was when the dataset was opened. */
export interface SizedFile {
  readonly path: string;
  readonly byteLength: number;
}

interface Entry {
  readonly opened: Promise<{ file: HostFile; byteLength: number }>;
  userCount: number;
}

/** Keeps the most recently used files of a dataset open, and never more than a few dozen. */
export class FilePool {
  readonly scratch: BufferPool;
  /** In order of use. */
  readonly #entries = new Map<string, Entry>();
  readonly #closings = new Set<Promise<void>>();
  #waiters: (() => void)[] = [];
  #isClosed = false;

  constructor(readonly queue: Queue) {
    this.scratch = scratchOf(queue);
  }

  checkOpen(details: { operation: string; path: string }): void {
    if (this.#isClosed) throw new SyclfsError('ERR_CLOSED', 'the dataset is closed. Open it again', details);
  }

  /** `work` must not use the pool again, or it could wait for its own place. */
  async use<T>(
    path: string,
    work: (file: HostFile, byteLength: number) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    const details = { operation: 'read', path };
    let entry: Entry | undefined;
    for (;;) {
      this.checkOpen(details);
      throwIfCancelled(signal, details);
      if ((entry = this.#entries.get(path) ?? this.#admit(path))) break;
      await this.#nextRelease();
    }
    this.#entries.delete(path);
    this.#entries.set(path, entry);
    entry.userCount++;
    try {
      const { file, byteLength } = await entry.opened;
      return await work(file, byteLength);
    } finally {
      if (--entry.userCount === 0) for (const wake of this.#waiters.splice(0)) wake();
    }
  }

  /** Fills `array` from stretches of the file, all of which it had when the dataset was opened. */
  read(
    source: SizedFile,
    array: Uint8Array | DeviceArray<'u8'>,
    positions: number[],
    sizes: number[],
    signal?: AbortSignal,
  ): Promise<void> {
    const fill = async (file: HostFile, byteLength: number): Promise<void> => {
      if (byteLength !== source.byteLength) throw changedFile(source.path, Math.min(byteLength, source.byteLength));
      if (array.byteLength === 0) return;
      const moved = await (positions.length === 1
        ? file.read(array, { position: positions[0]!, signal })
        : file.readBatch(array, positions, sizes, { signal }));
      if (moved !== array.byteLength) throw changedFile(source.path, await file.size());
    };
    return this.use(source.path, fill, signal);
  }

  async closeIdle(): Promise<void> {
    for (const [path, entry] of this.#entries) if (entry.userCount === 0) void this.#evict(path, entry);
    await Promise.all(this.#closings);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.scratch.trimSoon();
    while ([...this.#entries.values()].some(({ userCount }) => userCount > 0)) await this.#nextRelease();
    await this.closeIdle();
  }

  #nextRelease(): Promise<void> {
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  #admit(path: string): Entry | undefined {
    let room: Promise<void> | undefined;
    if (this.#entries.size >= MAX_OPEN_FILES) {
      for (const [idlePath, idle] of this.#entries) if (idle.userCount === 0) room ??= this.#evict(idlePath, idle);
      if (!room) return undefined;
    }
    const entry = { opened: this.#open(path, room), userCount: 0 };
    // The next use tries again.
    entry.opened.catch(() => this.#entries.get(path) === entry && this.#entries.delete(path));
    return entry;
  }

  async #open(path: string, room: Promise<void> | undefined): Entry['opened'] {
    await room;
    const file = await openFile(this.queue, path, 'r');
    try {
      return { file, byteLength: await file.size() };
    } catch (error) {
      await file.close().catch(() => {});
      throw error;
    }
  }

  #evict(path: string, entry: Entry): Promise<void> {
    this.#entries.delete(path);
    // Nothing was written, so a failure to close loses nothing.
    const closing: Promise<void> = entry.opened
      .then(({ file }) => file.close())
      .catch(() => {})
      .finally(() => this.#closings.delete(closing));
    this.#closings.add(closing);
    return closing;
  }
}

/** Runs `open` with a new pool, and leaves no file open, whatever comes of it. */
export async function withFilePool<T>(queue: Queue, open: (files: FilePool) => Promise<T>): Promise<T> {
  const files = new FilePool(queue);
  try {
    const result = await open(files);
    await files.closeIdle();
    return result;
  } catch (error) {
    await files.close();
    throw error;
  }
}
