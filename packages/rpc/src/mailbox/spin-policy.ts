import { availableParallelism } from 'node:os';

const MAX_SKIPS = 256;
const hasSecondCore = availableParallelism() > 1;

/**
 * Decides whether a wait starts by spinning. That pays only while the other side runs on another core: on the same
 * one it keeps the other side from running. So spins that come to nothing make the next ones ever rarer.
 */
export class SpinPolicy {
  #penalty = 0;
  #skipsLeft = 0;

  shouldSpin(): boolean {
    if (this.#skipsLeft === 0) return hasSecondCore;
    this.#skipsLeft--;
    return false;
  }

  succeeded(): void {
    this.#penalty >>= 1;
  }

  failed(): void {
    this.#skipsLeft = this.#penalty;
    this.#penalty = Math.min(2 * this.#penalty + 1, MAX_SKIPS);
  }
}
