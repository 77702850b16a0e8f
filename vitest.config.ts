import { createRequire } from 'node:module';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';

// Any test may import any package, without the cycles that declaring them as dependencies would make.
const workspace = createRequire(join(import.meta.dirname, 'testing/package.json'));

export default defineConfig({
  plugins: [
    {
      name: 'workspace-packages',
      enforce: 'pre',
      resolveId(id) {
        if (id === '@syclfs/testing') return join(import.meta.dirname, 'testing/src/index.ts');
        return id.startsWith('@syclfs/') ? workspace.resolve(id) : undefined;
      },
    },
  ],
  test: {
    include: [
      '{packages,backends}/*/test/**/*.test.ts',
      '{conformance,benchmarks,examples,docs,testing}/test/**/*.test.ts',
    ],
    // Tests run the built packages as Node loads them, since that is what worker threads load too.
    server: { deps: { external: [/\/dist\//] } },
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    reporters: ['dot', './testing/src/summary-reporter.ts'],
  },
});
