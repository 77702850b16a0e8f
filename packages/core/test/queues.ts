import { createQueue, type Backend } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';
import { expect, onTestFinished } from 'vitest';

/** A queue with two kernel threads, closed when the test ends. */
export async function testQueue(options = {}, backend: Backend = hostCpu({ threads: 2 })) {
  const queue = await createQueue(backend, options);
  onTestFinished(() => queue.close({ graceMs: 0 }).catch(() => {}));
  return queue;
}

export const code = (name: string) => expect.objectContaining({ name: 'SyclfsError', code: name });
