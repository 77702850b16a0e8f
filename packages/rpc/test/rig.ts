import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createQueue } from '@syclfs/core';
import { defineBackend, portable } from '@syclfs/core/backend';
import { listOpenclDevices, opencl } from '@syclfs/opencl';
import { mailboxTransport } from '@syclfs/rpc';
import { rpcPosix } from '@syclfs/rpc-posix';
import { needs, scratchFolder } from '@syclfs/testing';
import { threads } from '@syclfs/threads';
import { onTestFinished } from 'vitest';

export async function openQueue(backend = rpcPosix({ threads: 2 }), options = {}) {
  const queue = await createQueue(backend, options);
  onTestFinished(() => queue.close());
  return queue;
}

export async function needsOpencl(context) {
  const devices = await Promise.resolve()
    .then(() => listOpenclDevices())
    .catch(() => []);
  needs(context, devices.length > 0, 'an OpenCL device');
}

export async function openclQueue(context, backend = (device) => rpcPosix({ device })) {
  await needsOpencl(context);
  return openQueue(backend(opencl()));
}

/** A file in which element `i` of type u32 is `i`. */
export function countingFile(length, name = 'counting') {
  const path = join(scratchFolder(), name);
  writeFileSync(
    path,
    Uint32Array.from({ length }, (_, i) => i),
  );
  return path;
}

/**
 * A backend whose driver stops in each read and write of a file named `gated` until `open()` is called, and ends its
 * thread in one of a file named `fatal`.
 */
export function gatedBackend(device = threads({ count: 2 })) {
  const words = new Int32Array(new SharedArrayBuffer(8));
  const open = () => (Atomics.store(words, 0, 1), void Atomics.notify(words, 0));
  const backend = defineBackend({
    name: 'gated',
    device,
    transport: mailboxTransport(),
    driver: () => portable(new URL('./gated-driver.js', import.meta.url), 'createGatedDriver', words),
  });
  return { backend, open, words, arrivals: () => Atomics.load(words, 1) };
}

export const failureOf = (promise) =>
  promise.then(
    () => Promise.reject(new Error('it did not fail')),
    (error) => error,
  );
