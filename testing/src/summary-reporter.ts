import type { Reporter, TestModule } from 'vitest/node';

/** Prints each skip with its reason, and ends the run with the line `N passed, N failed`. */
export default class SummaryReporter implements Reporter {
  onTestRunEnd(modules: readonly TestModule[], unhandledErrors: readonly unknown[]): void {
    let [passed, failed, skipped] = [0, unhandledErrors.length, 0];
    for (const module of modules) {
      const failedBefore = failed;
      for (const test of module.children.allTests()) {
        const result = test.result();
        if (result.state === 'passed') passed++;
        else if (result.state !== 'skipped') failed++;
        else {
          skipped++;
          if (result.note) console.log(`skipped: ${test.fullName}: ${result.note}`);
        }
      }
      // A file can fail with no test to blame: at import, or in a hook.
      if (failed === failedBefore && module.state() === 'failed') failed++;
    }
    console.log(`${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`);
  }
}
