// The conformance suite on host-cpu, in places less friendly than a developer's machine.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { hasCommand, needs, repositoryRoot, run, scratchFolder } from '@syclfs/testing';
import { describe, expect, onTestFinished, test } from 'vitest';

const syclfs = [process.execPath, join(repositoryRoot, 'packages/cli/dist/main.js')];
const suite = [
  process.execPath,
  join(repositoryRoot, 'conformance/bin/syclfs-conformance.js'),
  '@syclfs/host-cpu',
  '--json',
];

async function expectConformance(prefix, folder) {
  const [command, ...args] = [...prefix, ...suite, '--folder', folder];
  const { stdout, stderr } = await run(command, args, { cwd: join(repositoryRoot, 'testing'), timeoutMs: 170_000 });
  expect(stdout, stderr).not.toBe('');
  const { passed, failed, cases } = JSON.parse(stdout);
  expect(failed, JSON.stringify(cases.filter(({ status }) => status === 'failed'))).toBe(0);
  expect(passed).toBeGreaterThan(50);
}

describe('host-cpu conforms', { timeout: 180_000 }, () => {
  test('on tmpfs', async (context) => {
    needs(context, existsSync('/dev/shm'), '/dev/shm');
    await expectConformance([], scratchFolder('/dev/shm'));
  });

  test('with io_uring forbidden, which doctor reports', async (context) => {
    needs(context, hasCommand('cc'), 'a C compiler');
    const folder = scratchFolder();
    const launcher = join(folder, 'without-io-uring');
    execFileSync('cc', ['-o', launcher, join(import.meta.dirname, 'without-io-uring.c')]);
    await expectConformance([launcher], folder);
    expect((await run(launcher, [...syclfs, 'doctor', folder])).stdout).toMatch(/no +io_uring/);
  });

  test('with a low limit on descriptors', async () => {
    await expectConformance(['bash', '-c', 'ulimit -n 256; exec "$@"', 'limited'], scratchFolder());
  });

  test('on XFS', async (context) => {
    if (process.env.SYCLFS_TEST_XFS !== '1') context.skip('runs on demand: set SYCLFS_TEST_XFS=1');
    needs(context, process.getuid() === 0 && hasCommand('mkfs.xfs'), 'root, and xfsprogs');
    const folder = scratchFolder();
    const [image, mount] = [join(folder, 'image'), join(folder, 'mount')];
    mkdirSync(mount);
    execFileSync('truncate', ['-s', '2G', image]);
    execFileSync('mkfs.xfs', ['-q', image]);
    execFileSync('mount', ['-o', 'loop', image, mount]);
    onTestFinished(() => void spawnSync('umount', [mount]));
    await expectConformance([], mount);
  });
});
