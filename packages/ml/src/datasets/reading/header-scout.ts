import type { Block, BlockSource } from './byte-window.js';
import type { FilePool, SizedFile } from './file-pool.js';
import { PAGE_BYTES, pageEnd, pageStart, viewOf } from './memory.js';
import { readAhead } from './read-ahead.js';
import { findHeader, type RecordFormat } from './record-format.js';

/** Below this, reading everything is quicker than hopping from header to header. */
const SPARSE_SAMPLE_BYTES = 24 << 10;
/** Above this, searching for a header costs more than the hops that it saves. */
const HUGE_SAMPLE_BYTES = 1 << 20;
const MAX_TRAILS = 128;
const SAMPLES_PER_TRAIL = 24;

interface Trail {
  offset: number;
  /** Where the next trail began. */
  end: number;
}

/**
 * Serves a parser that wants headers only. Each header gives the place of the next, so following them costs one wait
 * for the drive apiece. The scout guesses at headers further on and follows all those trails in one batch. It only
 * fetches pages: a wrong guess wastes a read, and the parser never learns of it.
 */
export class HeaderScout implements BlockSource {
  readonly isCompressed = false;
  readonly limit: number;
  /** The parser's user counts here the samples passed, from which the scout learns their size. */
  sampleCount = 0;
  readonly #pages = new Map<number, Uint8Array>();
  #scoutedEnd = 0;
  #readCount = 0;
  #everything?: BlockSource;

  constructor(
    private readonly files: FilePool,
    private readonly file: SizedFile,
    private readonly format: RecordFormat<unknown>,
    private readonly signal: AbortSignal | undefined,
  ) {
    this.limit = file.byteLength;
  }

  async next(offset: number): Promise<Block | undefined> {
    const start = pageStart(offset);
    if (!this.#everything && start >= this.#scoutedEnd && this.#readCount >= 2) {
      const sampleBytes = offset / Math.max(1, this.sampleCount);
      if (sampleBytes < SPARSE_SAMPLE_BYTES && this.sampleCount >= 4) {
        this.#everything = readAhead(this.files, this.file, { start, depth: 2, signal: this.signal });
      } else if (sampleBytes < HUGE_SAMPLE_BYTES && this.sampleCount >= 4) await this.#scout(start, sampleBytes);
    }
    if (this.#everything) return this.#everything.next(offset);
    const page = this.#pages.get(start);
    if (page) return { start, bytes: page };
    this.#readCount++;
    return (await this.#read([start], [4 * PAGE_BYTES]))[0];
  }

  async close(): Promise<void> {
    await this.#everything?.close();
  }

  async #scout(from: number, sampleBytes: number): Promise<void> {
    const { headerBytes } = this.format;
    const trailBytes = pageEnd(Math.ceil(sampleBytes * SAMPLES_PER_TRAIL));
    this.#scoutedEnd = Math.min(this.limit, from + MAX_TRAILS * trailBytes);
    this.#pages.clear();

    const starts = Array.from(
      { length: Math.ceil((this.#scoutedEnd - from) / trailBytes) },
      (_, i) => from + i * trailBytes,
    );
    const probeBytes = pageEnd(Math.ceil(sampleBytes) + headerBytes);
    const probes = await this.#read(
      starts,
      starts.map(() => probeBytes),
    );
    let trails: Trail[] = [];
    for (const probe of probes) {
      const at = findHeader(this.format, viewOf(probe.bytes), 0);
      if (at < 0) continue;
      if (trails.length > 0) trails.at(-1)!.end = probe.start + at;
      trails.push({ offset: probe.start + at, end: this.#scoutedEnd });
    }
    // A trail with far more headers than expected is left to the parser.
    for (let round = 0; trails.length > 0 && round < 8 * SAMPLES_PER_TRAIL; round++) {
      const blocks = await this.#read(
        trails.map(({ offset }) => pageStart(offset)),
        trails.map(({ offset }) => pageEnd(offset + headerBytes) - pageStart(offset)),
      );
      trails = trails.filter((trail, i) => this.#follow(trail, blocks[i]!));
    }
  }

  /** Keeps the block's pages, and moves the trail past its headers. Returns whether the trail goes on. */
  #follow(trail: Trail, { start, bytes }: Block): boolean {
    for (let at = 0; at < bytes.length; at += PAGE_BYTES)
      this.#pages.set(start + at, bytes.subarray(at, at + PAGE_BYTES));
    const view = viewOf(bytes);
    while (trail.offset + this.format.headerBytes <= start + bytes.length) {
      const span = this.format.span(view, trail.offset - start);
      if (span === 0) return false;
      trail.offset += span;
    }
    return trail.offset < trail.end && trail.offset + this.format.headerBytes <= this.limit;
  }

  async #read(starts: number[], wanted: number[]): Promise<Block[]> {
    const sizes = wanted.map((size, i) => Math.min(size, this.limit - starts[i]!));
    const bytes = this.files.queue.allocShared(
      'u8',
      sizes.reduce((sum, size) => sum + size),
    );
    await this.files.read(this.file, bytes, starts, sizes, this.signal);
    let at = 0;
    return starts.map((start, i) => ({ start, bytes: bytes.subarray(at, (at += sizes[i]!)) }));
  }
}
