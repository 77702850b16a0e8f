import { expect, test } from 'vitest';
import {
  CONFORMANCE_TIMEOUT_MS as timeout,
  isInapplicable,
  passConformance,
} from '../../../packages/opencl/test/conformance-run.js';
import { useDouble } from './double.js';

test('amd-ssg passes the conformance suite over its double', { timeout }, async (context) => {
  const { takeCalls } = useDouble(context);
  const skips = await passConformance('amdSsg()');
  const lacks = skips.filter((reason) => !isInapplicable(reason));
  expect(lacks.sort()).toEqual([expect.stringContaining('no dma'), expect.stringContaining('no pinned')]);
  expect(takeCalls().filter((call) => /^(read|write) /.test(call)).length).toBeGreaterThan(100);
});
