import { runProgram } from '@syclfs/testing';
import { expect } from 'vitest';

export const CONFORMANCE_TIMEOUT_MS = 600_000;

/** Runs the whole suite in a process of its own, and returns the reasons for which cases were skipped. */
export async function passConformance(backend: string, env: NodeJS.ProcessEnv = {}): Promise<string[]> {
  const source = `
    import { amdSsg } from '@syclfs/amd-ssg';
    import { runConformance } from '@syclfs/conformance';
    import { opencl } from '@syclfs/opencl';
    import { rpcPosix } from '@syclfs/rpc-posix';
    console.log(JSON.stringify(await runConformance(${backend})));`;
  const { status, stdout, stderr } = await runProgram(source, { env, timeoutMs: CONFORMANCE_TIMEOUT_MS - 10_000 });
  expect(status, stderr).toBe(0);
  const { cases, passed, skipped } = JSON.parse(stdout);
  expect(cases.filter((each) => each.status === 'failed')).toEqual([]);
  expect(passed).toBeGreaterThan(skipped);
  return [...new Set<string>(cases.filter((each) => each.status === 'skipped').map((each) => each.reason))];
}

/** A case that cannot apply to any OpenCL backend. */
export const isInapplicable = (reason: string): boolean => /TypeScript kernels|nothing to refuse/.test(reason);
