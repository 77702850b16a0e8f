import { expect, test } from 'vitest';
import { CONFORMANCE_TIMEOUT_MS as timeout, isInapplicable, passConformance } from './conformance-run.js';
import { intelEnvironment, poclEnvironment } from './runtimes.js';

test.for([
  ['pocl', poclEnvironment],
  ['intel', intelEnvironment],
])('rpc-posix passes the conformance suite on %s', { timeout }, async ([platform, environment], context) => {
  const skips = await passConformance(
    `rpcPosix({ device: opencl({ platform: '${platform}' }) })`,
    environment(context),
  );
  expect(skips.filter((reason) => !isInapplicable(reason))).toEqual([]);
});
