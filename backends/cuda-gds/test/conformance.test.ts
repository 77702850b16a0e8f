import { join } from 'node:path';
import { repositoryRoot, run, scratchFolder, toolCache } from '@syclfs/testing';
import { expect, test } from 'vitest';
import { needsVendorLibraries, withDoubles } from './on-doubles.js';

const TIMEOUT_MS = 600_000;
const noDriver = ['env', '-u', 'LD_LIBRARY_PATH', `CUDA_HOME=${join(toolCache, 'cufile')}`];

test.for([
  { name: 'CUDA kernels, on the double of the driver', prefix: [], options: [] },
  { name: 'TypeScript kernels, on the real libcufile alone', prefix: noDriver, options: ['--device', 'threads'] },
])('cuda-gds conforms with $name', { timeout: TIMEOUT_MS }, async ({ prefix, options }, context) => {
  needsVendorLibraries(context);
  const cli = [process.execPath, join(repositoryRoot, 'packages/cli/dist/main.js')];
  const args = [...prefix, ...cli, 'conformance', 'cuda-gds', '--json', ...options];
  const { status, stdout, stderr } = await run(withDoubles, args, { cwd: scratchFolder(), timeoutMs: TIMEOUT_MS });
  expect(stdout, stderr).toMatch(/^\{/);
  const { passed, cases } = JSON.parse(stdout);
  expect(cases.filter((each) => each.status === 'failed')).toEqual([]);
  expect(cases.filter((each) => each.status === 'skipped' && !each.reason)).toEqual([]);
  expect(passed).toBeGreaterThan(300);
  expect(status, stderr).toBe(0);
});
