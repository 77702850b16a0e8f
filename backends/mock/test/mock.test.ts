import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createFs, createQueue, launch, launchTask, openFile, readFile } from '@syclfs/core';
import { mock } from '@syclfs/mock';
import { scratchFolder, seededBytes } from '@syclfs/testing';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { PAGE_BYTES, SparseFile } from '../src/sparse-file.js';

const text = (bytes) => Buffer.from(bytes).toString();
const codeOf = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );

async function start(options) {
  const backend = mock(options);
  const queue = await createQueue(backend);
  onTestFinished(() => queue.close());
  return { backend, queue };
}

describe('files', () => {
  test('are copies, are shared by queues, and never reach the drive', async () => {
    const [path, content] = [join(scratchFolder(), 'out'), Buffer.from('abc')];
    const { backend, queue } = await start({ files: { in: content } });
    content.fill(0);
    backend.files.read('in').fill(0);
    await (await openFile(queue, path, 'w')).write(await readFile(queue, resolve('in')));
    await queue.close();
    const second = await createQueue(backend);
    expect(text(await readFile(second, path))).toBe('abc');
    await second.close();
    expect(backend.files.paths()).toEqual([resolve('in'), path].sort());
    expect([existsSync(path), mock().files.has(path), backend.openPaths()]).toEqual([false, false, []]);
  });

  test('can shrink or go while they are open', async () => {
    const { backend, queue } = await start({ files: { '/folder/a': 'abcdef' } });
    const [file, bytes] = [await openFile(queue, '/folder/a'), new Uint8Array(9)];
    backend.files.truncate('/folder/a', 2);
    backend.files.truncate('/folder/a', 4);
    backend.files.delete('/folder/a');
    expect(text(bytes.subarray(0, await file.read(bytes)))).toBe('ab\0\0');
    expect(backend.openPaths()).toEqual(['/folder/a']);
    expect(await codeOf(readFile(queue, '/folder'))).toBe('ENOENT');
  });

  test('are sparse', async () => {
    const { backend, queue } = await start({ capacityBytes: 2 * PAGE_BYTES });
    await (await openFile(queue, '/a', 'w')).write(Buffer.from('far'), { position: 2 ** 45 });
    expect([backend.files.size('/a'), text(backend.files.read('/a', 2 ** 45 - 1))]).toEqual([2 ** 45 + 3, '\0far']);
  });

  test('load from a real folder, past links that loop or dangle', () => {
    const [folder, { files }] = [scratchFolder(), mock()];
    mkdirSync(join(folder, 'deep'));
    writeFileSync(join(folder, 'deep/a'), 'real');
    for (const [name, target] of Object.entries({ link: 'deep/a', up: '.', dangling: 'gone', self: 'self' })) {
      symlinkSync(target, join(folder, name));
    }
    files.load(folder);
    expect(files.paths()).toEqual([join(folder, 'deep/a'), join(folder, 'link')]);
    expect(text(files.read(join(folder, 'link')))).toBe('real');
    expect(() => files.load(join(folder, 'missing'))).toThrow(/files.load ".*missing": no such file/);
  });

  test('a sparse file holds what a plain array would, and stays within its room', () => {
    const place = fc.nat(4 * PAGE_BYTES);
    const change = fc.record({
      position: place,
      length: fc.nat(2 * PAGE_BYTES),
      freeBytes: fc.option(place),
      cuts: fc.nat(4),
    });
    const property = fc.property(fc.array(change), (changes) => {
      const [file, plain] = [new SparseFile(), new Uint8Array(6 * PAGE_BYTES)];
      let size = 0;
      for (const { position, length, freeBytes, cuts } of changes) {
        if (cuts === 0) {
          file.truncate((size = position));
          plain.fill(0, size);
          continue;
        }
        const [bytes, storedBefore] = [seededBytes(length, position), file.storedBytes];
        const written = file.write(bytes, position, freeBytes ?? Infinity);
        if (freeBytes === null) expect(written).toBe(length);
        else expect(file.storedBytes - storedBefore).toBeLessThanOrEqual(freeBytes);
        plain.set(bytes.subarray(0, written), position);
        if (written > 0) size = Math.max(size, position + written);
      }
      const seen = new Uint8Array(plain.length).fill(1);
      expect(file.read(seen, 0)).toBe(size);
      expect(Buffer.compare(seen.subarray(0, size), plain.subarray(0, size))).toBe(0);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

test('items run in order, and the log has each call', async () => {
  const { backend, queue } = await start();
  const fs = await createFs(queue, { channelCount: 2, bufferLength: 8 });
  const kernel = (item, fs) => {
    const file = fs.open(item.linearId % 2, `/${item.linearId % 2}`, item.linearId === 2 ? 'r' : 'w');
    if (item.linearId < 2) file.write(Uint8Array.of(7, 8), 0, 2, 'begin', item.linearId);
    else if (file.read(new Uint8Array(2)) === 2) fs.open(0, '/missing', 'r');
    file.close();
  };
  launch(queue, [3], kernel, { args: fs.access() });
  await queue.wait();
  expect(backend.calls).toEqual([
    ...[0, 1].flatMap((position) => [
      { operation: 'open', path: `/${position}` },
      { operation: 'write', path: `/${position}`, position, byteLength: 2, result: 2 },
      { operation: 'close', path: `/${position}` },
    ]),
    { operation: 'open', path: '/0' },
    { operation: 'read', path: '/0', position: 0, byteLength: 2, result: 2 },
    { operation: 'open', path: '/missing', error: 'ENOENT' },
    { operation: 'close', path: '/0' },
  ]);
  expect(queue.stats().routes).toEqual({ memory: 6 });
});

test('the log can be off', async () => {
  const { backend, queue } = await start({ files: { '/a': 'x' }, log: false });
  await readFile(queue, '/a');
  expect(backend.calls).toEqual([]);
});

test('a kernel that uses an outer variable is refused', async () => {
  const { queue } = await start();
  const seen = [];
  launchTask(queue, () => void seen.push(1));
  await expect(queue.wait()).rejects.toThrow(/outer variable `seen`.*`args`/);
  expect(seen).toEqual([]);
});

describe('faults', () => {
  test.for([
    [{ nth: 2 }, 'ok EIO ok ok'],
    [{ nth: 2, times: 2 }, 'ok EIO EIO ok'],
    [{ times: 1 }, 'EIO ok ok ok'],
    [{}, 'EIO EIO EIO EIO'],
    [{ path: '/b', nth: 2 }, 'ok ok ok EIO'],
    [{ path: /a$/g }, 'EIO ok EIO ok'],
  ])('%o strikes the right calls', async ([fault, expected]) => {
    const { queue } = await start({
      files: { '/a': 'x', '/b': 'y' },
      faults: [{ operation: 'open', code: 'EIO', ...fault }],
    });
    const outcomes = [];
    for (const path of ['/a', '/b', '/a', '/b']) outcomes.push(await codeOf(readFile(queue, path)));
    expect(outcomes.join(' ')).toBe(expected);
  });

  test('a failure at any call of a kernel reaches the caller, and leaves nothing open', async () => {
    const attempt = async (faults) => {
      const { backend, queue } = await start({ files: { '/a': 'abcd' }, faults });
      const fs = await createFs(queue, { channelCount: 1, bufferLength: 8 });
      const kernel = (fs) => {
        for (const mode of ['r+', 'a']) {
          const file = fs.open(0, '/a', mode);
          if (!file) throw fs.lastError;
          if (mode === 'r+') file.read(new Uint8Array(2), 0, 2, 'end', -2);
          file.write(Uint8Array.of(1));
          file.sync();
          if (mode === 'r+') file.close();
        }
      };
      launchTask(queue, kernel, { args: fs.access() });
      return { backend, error: await queue.wait().catch((error) => error) };
    };
    const { calls } = (await attempt([])).backend;
    expect(new Set(calls.map(({ operation }) => operation)).size).toBe(7);
    for (let nth = 1; nth <= calls.length; nth++) {
      const { backend, error } = await attempt([{ nth, code: 'ESTALE' }]);
      expect(error?.cause ?? error, `call ${nth}`).toMatchObject({ code: 'ESTALE', path: '/a' });
      expect(backend.openPaths()).toEqual([]);
    }
  });

  test('short transfers are continued, until the fault is removed', async () => {
    const { backend, queue } = await start();
    const remove = backend.inject({ maxBytes: 4 });
    const [file, log] = [await openFile(queue, '/a', 'w'), await openFile(queue, '/log', 'a')];
    await file.write(Buffer.from('0123456789'));
    await log.write(Buffer.from('whole!'));
    remove();
    await file.write(Buffer.from('abcdef'));
    expect(backend.calls.filter((call) => call.byteLength).map(({ result }) => result)).toEqual([4, 4, 2, 6, 6]);
    expect(text(backend.files.read('/a'))).toBe('0123456789abcdef');
  });

  test('a full disk keeps what fitted, allows overwrites, and recovers when room is made', async () => {
    const { backend, queue } = await start({ files: { '/old': seededBytes(1000) }, capacityBytes: 6000 });
    const [file, bytes] = [await openFile(queue, '/new', 'w'), seededBytes(5500)];
    await expect(file.write(bytes, { position: 0 })).rejects.toMatchObject({ code: 'ENOSPC', path: '/new' });
    expect(Buffer.from(backend.files.read('/new'))).toEqual(bytes.subarray(0, 5000));
    expect(await file.write(bytes.subarray(0, 5000), { position: 0 })).toBe(5000);
    backend.files.delete('/old');
    expect(await file.write(bytes, { position: 0 })).toBe(5500);
  });

  test('too many open files', async () => {
    const { queue } = await start({ maxOpenFiles: 1 });
    const file = await openFile(queue, '/a', 'w');
    expect(await codeOf(openFile(queue, '/b', 'w'))).toBe('EMFILE');
    await file.close();
    expect(await codeOf(openFile(queue, '/b', 'w'))).toBe('ok');
  });
});

test.for([
  { file: {} },
  { files: new Map() },
  { files: { a: 3 } },
  { capacityBytes: -1 },
  { without: ['gpu'] },
  { faults: {} },
  ...[{}, { code: 'EIO', maxBytes: 1 }, { code: 'BAD' }, { maxBytes: 0 }, { code: 'EIO', nth: 0 }].map((fault) => ({
    faults: [fault],
  })),
  { faults: [{ operation: 'open', maxBytes: 1 }] },
])('the options %j are refused', (options) => {
  expect(() => mock(options)).toThrow(expect.objectContaining({ code: 'ERR_INVALID_ARGUMENT' }));
});
