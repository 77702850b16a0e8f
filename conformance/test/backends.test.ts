import { runConformance } from '@syclfs/conformance';
import { hostCpu } from '@syclfs/host-cpu';
import { mock } from '@syclfs/mock';
import { rpcPosix } from '@syclfs/rpc-posix';
import { describe, expect, test } from 'vitest';

const USUAL_SKIPS = /^a rule of compiled kernels|nothing to refuse$|has one thread$|at the same time$/;

const outcomesOf = (report, status) => report.cases.filter((each) => each.status === status);

async function expectToPass(backend, allowedSkips) {
  const report = await runConformance(backend);
  expect(outcomesOf(report, 'failed').map(({ name, reason }) => `${name}: ${reason}`)).toEqual([]);
  expect(
    outcomesOf(report, 'skipped').filter(({ reason }) => !allowedSkips.some((pattern) => pattern.test(reason))),
  ).toEqual([]);
  return report;
}

describe('the whole suite', { timeout: 600_000 }, () => {
  test.for([
    ['mock', mock, [USUAL_SKIPS, /not the operating system's$|on the calling thread$/]],
    ['host-cpu', hostCpu, [USUAL_SKIPS]],
    ['rpc-posix', rpcPosix, [USUAL_SKIPS]],
  ])('passes on %s', async ([, create, allowedSkips]) => {
    expect((await expectToPass(create(), allowedSkips)).passed).toBeGreaterThan(350);
  });

  test('passes on a mock whose transfers all come up short', async () => {
    const report = await expectToPass(mock({ faults: [{ maxBytes: 1021 }], log: false }), [/./]);
    expect(report.passed).toBeGreaterThan(350);
  });

  test.for([
    ['kernelFiles', ['createFs', 'dma', 'pinned']],
    ['dma', ['dma', 'pinned']],
    ['pinned', ['pinned']],
    ['images', ['loadImage']],
  ])('tries the refusals of a backend without %s, and skips the rest', async ([feature, refused]) => {
    const report = await runConformance(mock({ without: [feature] }), {
      filter: /^(unsupported|queries|images|gather|close):/,
    });
    expect(outcomesOf(report, 'failed')).toEqual([]);
    const passed = outcomesOf(report, 'passed').map(({ name }) => name);
    expect(passed.flatMap((name) => /^unsupported: (\w+)/.exec(name)?.[1] ?? [])).toEqual(refused);
    expect(outcomesOf(report, 'skipped').some(({ reason }) => reason.startsWith('the backend has no '))).toBe(true);
  });
});
