import { SyclfsError } from './errors.js';

const [READ, WRITTEN, STAGED, FIRST_ROUTE] = [0, 1, 2, 3];
const MAX_ROUTES = 128;
const NAME_BYTES = 64;
const NAMES_OFFSET = (FIRST_ROUTE + MAX_ROUTES) * 8 + (MAX_ROUTES + 1) * 4;

export interface ByteCounts {
  bytesRead: number;
  bytesWritten: number;
  /** Bytes read and written, by the route that they took between the file and memory. */
  routes: Record<string, number>;
  /** Bytes that were also copied through a buffer of the queue's, on their way. */
  stagedBytes: number;
}

/** A queue's byte counts, in memory that all its threads share. */
export class Counters {
  readonly buffer: SharedArrayBuffer;
  readonly #totals: BigInt64Array;
  /** The length of each route's name, set once the name is whole; then the number of routes. */
  readonly #nameLengths: Int32Array;

  constructor(buffer = new SharedArrayBuffer(NAMES_OFFSET + MAX_ROUTES * NAME_BYTES)) {
    this.buffer = buffer;
    this.#totals = new BigInt64Array(buffer, 0, FIRST_ROUTE + MAX_ROUTES);
    this.#nameLengths = new Int32Array(buffer, this.#totals.byteLength, MAX_ROUTES + 1);
  }

  addMoved(isWrite: boolean, byteLength: number): void {
    Atomics.add(this.#totals, isWrite ? WRITTEN : READ, BigInt(byteLength));
  }

  addStaged(byteLength: number): void {
    Atomics.add(this.#totals, STAGED, BigInt(byteLength));
  }

  route(name: string): (byteLength: number) => void {
    const totals = this.#totals;
    let index: number | undefined;
    return (byteLength) => {
      Atomics.add(totals, (index ??= FIRST_ROUTE + this.#indexOf(name)), BigInt(byteLength));
    };
  }

  snapshot(): ByteCounts {
    const total = (index: number): number => Number(Atomics.load(this.#totals, index));
    const routes: Record<string, number> = {};
    this.#names().forEach((name, index) => {
      const byteLength = total(FIRST_ROUTE + index);
      if (name && byteLength > 0) routes[name] = (routes[name] ?? 0) + byteLength;
    });
    return { bytesRead: total(READ), bytesWritten: total(WRITTEN), routes, stagedBytes: total(STAGED) };
  }

  #names(): string[] {
    const length = Math.min(Atomics.load(this.#nameLengths, MAX_ROUTES), MAX_ROUTES);
    return Array.from({ length }, (_, index) =>
      this.#nameBytes(index).toString('utf8', 0, Atomics.load(this.#nameLengths, index)),
    );
  }

  #nameBytes(index: number): Buffer {
    return Buffer.from(this.buffer, NAMES_OFFSET + index * NAME_BYTES, NAME_BYTES);
  }

  /** Two threads may enter one name twice; the snapshot adds them up. */
  #indexOf(name: string): number {
    const known = this.#names().indexOf(name);
    if (known >= 0) return known;
    const index = Atomics.add(this.#nameLengths, MAX_ROUTES, 1);
    if (index >= MAX_ROUTES) throw new SyclfsError('ERR_TOO_LARGE', `a driver may name ${MAX_ROUTES} routes at most`);
    Atomics.store(this.#nameLengths, index, this.#nameBytes(index).write(name));
    return index;
  }
}
