import { writeSync } from 'node:fs';

const unnoticed = new Set<Watched>();
let isWatchingExit = false;

/** A promise that knows whether anyone has asked for its outcome. */
class Watched extends Promise<void> {
  isAwaited = false;
  error: unknown;

  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  override then<A = void, B = never>(
    onFulfilled?: ((value: undefined) => A | PromiseLike<A>) | null,
    onRejected?: ((reason: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.isAwaited = true;
    unnoticed.delete(this);
    return super.then(onFulfilled as () => A, onRejected);
  }
}

/**
 * Makes sure that someone learns of a failure in the background: whoever awaits it, however late; or else the
 * caller of `throwUnnoticed`; or else, as the process ends, stderr and the exit code.
 */
export class BackgroundFailures {
  private readonly failed: Watched[] = [];

  watch(work: Promise<void>, onUnawaited: (error: Error) => void): Promise<void> {
    const watched: Watched = new Watched((resolve, reject) => {
      work.then(resolve, (error: Error) => {
        reject(error);
        if (watched.isAwaited) return;
        watched.error = error;
        this.failed.push(watched);
        unnoticed.add(watched);
        if (!isWatchingExit) process.on('exit', reportUnnoticed);
        isWatchingExit = true;
        onUnawaited(error);
      });
    });
    // Not an unhandled rejection: the caller may well await it after more training.
    void Promise.prototype.then.call(watched, undefined, () => {});
    return watched;
  }

  throwUnnoticed(): void {
    const [first] = this.failed.splice(0).filter((watched) => unnoticed.delete(watched));
    if (first) throw first.error;
  }
}

function reportUnnoticed(code: number): void {
  for (const { error } of unnoticed) writeSync(2, `syclfs: ${(error as Error).message}\n`);
  if (unnoticed.size > 0 && code === 0) process.exitCode = 1;
}
