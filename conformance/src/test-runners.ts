import { invalidArgument, type Backend } from '@syclfs/core/backend';
import { planOf, timeoutMsOf, type ConformanceOptions } from './options.js';
import { Session } from './session.js';

type Hook = (run: () => Promise<void>) => unknown;

/** What vitest and `node:test` both export. */
export interface TestRunner {
  test(
    name: string,
    options: { timeout: number },
    run: (context: { skip(reason: string): unknown }) => Promise<void>,
  ): unknown;
  /** vitest's name. */
  afterAll?: Hook;
  /** `node:test`'s name. */
  after?: Hook;
}

/** Declares one test for each case. A function is called for the backend when the first test runs. */
export function defineConformanceTests(
  backend: Backend | (() => Backend | Promise<Backend>),
  runner: TestRunner,
  options: ConformanceOptions = {},
): void {
  const plan = planOf(options);
  const afterAll = runner && ('afterAll' in runner ? runner.afterAll : runner.after);
  if (typeof runner?.test !== 'function' || typeof afterAll !== 'function') {
    const expected = '{ test, afterAll } of vitest, or { test, after } of node:test';
    throw invalidArgument('the runner', expected, runner, { operation: 'defineConformanceTests' });
  }
  const open = async (): Promise<Session> =>
    Session.open(typeof backend === 'function' ? await backend() : backend, plan);
  let opening: Promise<Session> | undefined;
  for (const each of plan.cases) {
    // The suite's own limit must strike first, since it also replaces the queue that hangs.
    const timeout = timeoutMsOf(plan, (each.timeoutFactor ?? 1) + 2);
    runner.test(each.name, { timeout }, async (context) => {
      const { status, reason = '' } = await (await (opening ??= open())).run(each);
      if (status === 'skipped') context.skip(reason);
      if (status === 'failed') throw new Error(reason);
    });
  }
  afterAll(async () => {
    // Each test has already reported a session that did not open.
    const session = await opening?.catch(() => undefined);
    await session?.close();
  });
}
