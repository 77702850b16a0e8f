import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { repositoryRoot, run, scratchFolder } from '@syclfs/testing';
import { expect, test } from 'vitest';

test.for([
  ['packages/core', '@syclfs/threads', /not in a lower layer/],
  ['backends/mock', '@syclfs/host-cpu', /not in a lower layer/],
  ['conformance', '@syclfs/mock', /not in a lower layer/],
  ['backends/mock', '@syclfs/native', /not a declared dependency/],
  ['backends/mock', '../../host-cpu/src/index.js', /leaves its package/],
  ['backends/mock', '@syclfs/core/backend', /^$/],
])('%s importing %s', async ([folder, specifier, complaint]) => {
  const root = scratchFolder();
  for (const each of ['backends/mock', 'backends/host-cpu', `${folder}/src`])
    mkdirSync(join(root, each), { recursive: true });
  writeFileSync(join(root, folder, 'package.json'), '{ "peerDependencies": { "@syclfs/core": "*" } }');
  writeFileSync(join(root, folder, 'src/index.ts'), `export const load = () => import('${specifier}');`);
  const { status, stderr } = await run(process.execPath, [join(repositoryRoot, 'scripts/check-imports.js'), root]);
  expect(stderr).toMatch(complaint);
  expect(status).toBe(stderr === '' ? 0 : 1);
});
