import { join } from 'node:path';
import { SyclfsError } from '@syclfs/core';
import { rpcPosix } from '@syclfs/rpc-posix';
import { runProgram, scratchFolder } from '@syclfs/testing';
import { threads } from '@syclfs/threads';
import { expect, test } from 'vitest';

test('TypeScript kernels read through the mailbox in a process that may load no addon', async () => {
  const { stdout, stderr } = await runProgram(`
    import { readFileSync } from 'node:fs';
    import { createFs, createQueue, launchTask } from '@syclfs/core';
    import { rpcPosix } from '@syclfs/rpc-posix';
    const queue = await createQueue(rpcPosix());
    const fs = await createFs(queue, { channelCount: 1, bufferLength: 16 });
    const out = queue.allocShared('u8', 8);
    launchTask(queue, ({ fs, out }) => void fs.open(0, 'package.json', 'r').read(out), { args: { fs: fs.access(), out } });
    await queue.wait();
    const { routes, stagedBytes } = queue.stats();
    const hasAddon = /\\.node$/m.test(readFileSync('/proc/self/maps', 'utf8'));
    console.log(JSON.stringify({ text: Buffer.from(out).toString(), routes, stagedBytes, hasAddon }));
    await queue.close();`);
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({ text: '{ "type"', routes: { posix: 8 }, stagedBytes: 8, hasAddon: false });
});

test.for([{ thread: 1 }, { threads: 0 }, { device: 'opencl' }, { device: null }, { device: threads(), threads: 1 }])(
  'the options %o are refused',
  (options) => expect(() => rpcPosix(options)).toThrow(expect.objectContaining({ code: 'ERR_INVALID_ARGUMENT' })),
);

test('the diagnosis says what works', async () => {
  const findings = await rpcPosix({ threads: 1 }).diagnose(scratchFolder());
  expect(findings).toMatchObject([
    { subject: 'mailbox', ok: true },
    { subject: 'runner' },
    { subject: 'folder', ok: true },
  ]);
});

test('the diagnosis says what does not, and why', async () => {
  const device = { kind: 'absent', open: () => Promise.reject(new SyclfsError('ERR_UNSUPPORTED', 'no such card')) };
  const [mailbox, , folder] = await rpcPosix({ device }).diagnose(join(scratchFolder(), 'missing'));
  expect(mailbox).toMatchObject({ ok: false, detail: 'no such card', remedy: expect.any(String) });
  expect(folder).toMatchObject({ ok: false, detail: expect.stringContaining('ENOENT') });
});
