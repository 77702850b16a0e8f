import { createRequire } from 'node:module';
import { join } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

// Any test may import any package, without the cycles that declaring them as dependencies would make.
const workspace = createRequire(join(import.meta.dirname, 'testing/package.json'));

/** A file that takes minutes must not start last, when the other worker has nothing left to do. */
class SlowestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification) =>
      Number(/\/(installs|conformance|backends|builds|sycl|pages)\.test\.ts$/.test(moduleId));
    return (await super.sort(files)).sort((a, b) => rank(b) - rank(a));
  }
}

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
    sequence: { sequencer: SlowestFirst },
    testTimeout: 60_000,
    hookTimeout: 120_000,
    reporters: ['dot', './testing/src/summary-reporter.ts'],
  },
});
