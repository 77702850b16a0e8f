import { readlinkSync } from 'node:fs';
import { createNodeFsDriver } from '@syclfs/core/backend';

const GIVE_UP_MS = 40_000;

/** `words[0]` opens the gate, and `words[1]` counts the calls that have come to it. */
export function createGatedDriver(words, context) {
  const driver = createNodeFsDriver(undefined, context);
  const gated =
    (move) =>
    (descriptor, ...rest) => {
      const path = readlinkSync(`/proc/self/fd/${descriptor}`);
      if (path.endsWith('/fatal')) process.exit(7);
      if (path.endsWith('/gated')) {
        Atomics.add(words, 1, 1);
        Atomics.wait(words, 0, 0, GIVE_UP_MS);
      }
      return move(descriptor, ...rest);
    };
  return { ...driver, read: gated(driver.read), write: gated(driver.write) };
}
