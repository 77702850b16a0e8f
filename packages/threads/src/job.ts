import { MAX_CHUNKS, type TypeScriptLaunch } from '@syclfs/core/backend';

const [STATE, HEADER_WORDS] = [0, 1];
const [RUNNING, FAILED, CANCELLED] = [0, 1, 2];
const [NEXT_CHUNK, DONE_CHUNKS, LAUNCH_WORDS] = [0, 1, 2];
const SPINS_BEFORE_SLEEP = 200;
const POLL_MS = 20;

export function product(sizes: readonly number[]): number {
  return sizes.reduce((total, size) => total * size, 1);
}

/** A unit is what one thread runs whole: a work-group, or an item of a launch that has no groups. */
export function unitCount({ range, groupSize }: TypeScriptLaunch): number {
  return product(range) / (groupSize ? product(groupSize) : 1);
}

export function chunkCount(launch: TypeScriptLaunch): number {
  return Math.min(unitCount(launch), MAX_CHUNKS);
}

export interface ThreadLaunch extends TypeScriptLaunch {
  /** Set on a large launch. Two launches with one key have the same arrays under the same names in `args`. */
  readonly arraysKey?: string;
}

/** Launches that run one after another, and the shared words through which threads divide each among them. */
export class Job {
  constructor(
    readonly launches: readonly ThreadLaunch[],
    readonly words = new Int32Array(new SharedArrayBuffer((HEADER_WORDS + launches.length * LAUNCH_WORDS) * 4)),
  ) {}

  get isStopped(): boolean {
    return Atomics.load(this.words, STATE) !== RUNNING;
  }

  /** A plain load, as every file call asks: the call that follows keeps V8 from hoisting it out of a loop. */
  get isCancelled(): boolean {
    return this.words[STATE] === CANCELLED;
  }

  /** No more items start. Returns true to the first caller, whose error is the cause of any that follow. */
  fail(): boolean {
    return Atomics.compareExchange(this.words, STATE, RUNNING, FAILED) === RUNNING;
  }

  /** No more items start, and the calls of those that are running fail. */
  cancel(): void {
    Atomics.store(this.words, STATE, CANCELLED);
  }

  /** The next chunk that no thread has taken, or -1. */
  claimChunk(index: number, chunks: number): number {
    const chunk = this.isStopped ? chunks : Atomics.add(this.words, at(index, NEXT_CHUNK), 1);
    return chunk < chunks ? chunk : -1;
  }

  finishChunk(index: number, chunks: number): void {
    const isLast = Atomics.add(this.words, at(index, DONE_CHUNKS), 1) === chunks - 1;
    if (isLast && index < this.launches.length - 1) Atomics.notify(this.words, at(index, DONE_CHUNKS));
  }

  /** Waits for the chunks that other threads took, unless the job stops. */
  waitForLaunch(index: number, chunks: number): void {
    const word = at(index, DONE_CHUNKS);
    for (let done, spins = 0; (done = Atomics.load(this.words, word)) < chunks && !this.isStopped; spins++) {
      if (spins > SPINS_BEFORE_SLEEP) Atomics.wait(this.words, word, done, POLL_MS);
    }
  }

  /** The first launch that has chunks left, or -1. */
  firstUnfinished(): number {
    return this.launches.findIndex(
      (launch, index) => Atomics.load(this.words, at(index, DONE_CHUNKS)) < chunkCount(launch),
    );
  }
}

function at(index: number, word: number): number {
  return HEADER_WORDS + index * LAUNCH_WORDS + word;
}
