import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createFs, enqueueWrite, launch, launchGrouped, launchTask, openFile } from '@syclfs/core';
import { openFilesUnder, scratchFolder } from '@syclfs/testing';
import { expect, test, vi } from 'vitest';
import { code, testQueue } from './queues.js';

const small = { channelCount: 2, bufferLength: 16 };

test('roots hold against links, dots and look-alike names, and tell nothing of what lies outside', async () => {
  const folder = scratchFolder();
  const at = (name) => `${folder}/${name}`;
  for (const name of ['data', 'data/sub', 'data-secret']) mkdirSync(at(name));
  for (const name of ['data/in', 'data-secret/out']) writeFileSync(at(name), 'x');
  const links = {
    inward: 'sub/../in',
    outward: '../data-secret/out',
    door: '../data-secret',
    dangling: '../data-secret/new',
    later: 'sub/later',
    loop: 'loop',
  };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, at(`data/${name}`));
  const cases = [
    ['data/in', 'r', 'ok'],
    ['data/inward', 'r+', 'ok'],
    ['data/sub/new', 'w', 'ok'],
    ['data/later', 'a', 'ok'],
    ['data/missing', 'r', 'ENOENT'],
    ['data/no/such', 'w', 'ENOENT'],
    ['data/sub', 'r', 'EISDIR'],
    ['data/loop', 'w', 'ELOOP'],
    ...[
      'data/outward',
      'data/door/out',
      'data/../data-secret/out',
      'data-secret/out',
      'data/dangling',
      'data/door/new',
      'data-secret/no/such',
      'data/door/../new',
    ].flatMap((path) => ['r', 'w'].map((mode) => [path, mode, 'ERR_DENIED'])),
  ];
  const queue = await testQueue();
  const fs = await createFs(queue, { ...small, roots: [at('data')] });
  const openAll = ({ fs, cases }) => {
    throw cases.map(([path, mode]) => (fs.open(0, path, mode) ? 'ok' : fs.lastError.code));
  };
  launchTask(queue, openAll, { args: { fs: fs.access(), cases: cases.map(([path, mode]) => [at(path), mode]) } });
  const { cause } = await queue.wait().catch((error) => error);
  expect(cases.map(([path, mode], index) => [path, mode, cause[index]])).toEqual(cases);
  expect(readFileSync(at('data-secret/out'), 'utf8')).toBe('x');
  expect(['data-secret/new', 'new', 'data/sub/later'].map((name) => existsSync(at(name)))).toEqual([
    false,
    false,
    true,
  ]);
  expect(openFilesUnder(folder)).toEqual([]);
});

test.for(['close', 'end'])('a failed writeAsync that nobody collects fails the kernel at its %s', async (when) => {
  const queue = await testQueue();
  const fs = await createFs(queue, small);
  const kernel = ({ fs, when }) => {
    const file = fs.open(0, '/dev/full', 'w');
    file.writeAsync(new Uint8Array(4));
    if (when === 'close') file.close();
  };
  launchTask(queue, kernel, { args: { fs: fs.access(), when } });
  await expect(queue.wait()).rejects.toThrow(/writeAsync "\/dev\/full".*ENOSPC/);
});

test('the files of a worker that dies are closed, and its pinned channel is free again', async () => {
  const queue = await testQueue();
  const path = join(scratchFolder(), 'f');
  const fs = await createFs(queue, { ...small, dma: true, pinned: true, parallelHostIo: false });
  const kernel = ({ fs, path, dies }) => {
    const file = fs.open(0, path, 'a');
    file.buffer[0] = dies ? 1 : 2;
    file.write(0, 1);
    if (dies) process.exit(3);
  };
  launchTask(queue, kernel, { args: { fs: fs.access(), path, dies: true } });
  await expect(queue.wait()).rejects.toMatchObject({ code: 'ERR_KERNEL', message: expect.stringMatching(/code 3/) });
  expect(openFilesUnder(path)).toEqual([]);
  launchTask(queue, kernel, { args: { fs: fs.access(), path, dies: false } });
  await queue.wait();
  expect([...readFileSync(path)]).toEqual([1, 2]);
});

test('two items that each wait for the pinned channel of the other get EBUSY', async () => {
  const queue = await testQueue();
  const fs = await createFs(queue, { ...small, dma: true, pinned: true });
  const [arrived, busy] = [queue.allocShared('i32', 1), queue.allocShared('u8', 2)];
  const kernel = ({ linearId }, { fs, arrived, busy }) => {
    fs.open(linearId, '/dev/null', 'r');
    Atomics.add(arrived, 0, 1);
    while (Atomics.load(arrived, 0) < 2) Atomics.wait(arrived, 0, 1, 5);
    if (!fs.open(1 - linearId, '/dev/null', 'r')) busy[linearId] = Number(fs.lastError.code === 'EBUSY');
  };
  launch(queue, 2, kernel, { args: { fs: fs.access(), arrived, busy } });
  await queue.wait();
  expect([...busy]).toContain(1);
});

test('a group call without yield* fails the kernel, where it would lose a write', async () => {
  const queue = await testQueue();
  const fs = await createFs(queue, small);
  function* forgetful(item, { fs }) {
    const file = yield* fs.open(item, 0, '/dev/null', 'w');
    file.write(new Uint8Array(1));
    yield* file.close();
  }
  launchGrouped(queue, [4], [2], forgetful, { args: { fs: fs.accessWorkGroup() } });
  await expect(queue.wait()).rejects.toThrow(/write\(\) does nothing without `yield\*`/);
});

test('abortHost ends the launch, closes its files, and calls onAbort once', async () => {
  const queue = await testQueue();
  const path = join(scratchFolder(), 'part-007');
  const onAbort = vi.fn(() => expect(queue.stats().openFiles).toBe(0));
  const fs = await createFs(queue, {
    ...small,
    onAbort,
    files: { pattern: path.replace('007', '%03d'), start: 6, count: 2 },
  });
  const kernel = ({ linearId }, { fs }) => {
    while (linearId === 1);
    fs.open(0, 1, 'w').writeAsync(Uint8Array.of(9));
    fs.abortHost();
  };
  launch(queue, 2, kernel, { args: { fs: fs.access() } });
  await expect(queue.wait()).rejects.toEqual(code('ECANCELED'));
  expect(onAbort).toHaveBeenCalledOnce();
  expect([...readFileSync(path)]).toEqual([9]);
  expect(() => launch(queue, 2, kernel, { args: { fs: fs.access() } })).toThrow(code('ERR_CLOSED'));
});

test('abortHost does not wait for a close that is waiting for its launch', async () => {
  const queue = await testQueue();
  const fs = await createFs(queue, { ...small, onAbort() {} });
  const file = await openFile(queue, '/dev/null', 'w');
  launchTask(queue, ({ fs }) => fs.abortHost(), { args: { fs: fs.access() } });
  enqueueWrite(queue, file, new Uint8Array(1));
  await file.close();
  await expect(queue.wait()).rejects.toEqual(code('ECANCELED'));
});

test('abortHost completes the writes that are still queued', async () => {
  const queue = await testQueue();
  const path = join(scratchFolder(), 'out');
  const sizes = [];
  const fs = await createFs(queue, { ...small, onAbort: () => sizes.push(readFileSync(path).length) });
  const file = await openFile(queue, path, 'w');
  for (let i = 0; i < 20; i++) enqueueWrite(queue, file, new Uint8Array(100), { position: 100 * i });
  await fs.abortHost();
  expect(sizes).toEqual([2000]);
});
