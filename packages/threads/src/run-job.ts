import { toSyclfsError, type LaunchFailure } from '@syclfs/core/backend';
import type { Job } from './job.js';
import { loadedKernel, loadKernel } from './kernel-loader.js';
import { LaunchRunner } from './launch-runner.js';

/**
 * Takes chunks of each launch in turn, until none is left. Only the thread that fails first returns a failure.
 * `pause` is asked after each chunk whether to let the event loop turn.
 */
export async function runJob(job: Job, pause?: () => Promise<unknown> | undefined): Promise<LaunchFailure | undefined> {
  const { launches } = job;
  for (let index = 0; index < launches.length && !job.isStopped; index++) {
    const { code, bindings } = launches[index]!;
    let runner: LaunchRunner | undefined;
    try {
      runner = new LaunchRunner(job, index, loadedKernel(code) ?? (await loadKernel(code)));
      if (bindings.length > 0) await runner.bind();
      while (runner.runChunk()) {
        const paused = pause?.();
        if (paused) await paused;
      }
    } catch (error) {
      const isFirst = job.fail();
      runner?.finish();
      return isFirst ? { index, error: toSyclfsError(error) } : undefined;
    }
    const error = runner.finish();
    if (error) return job.fail() ? { index, error: toSyclfsError(error) } : undefined;
    if (index < launches.length - 1) runner.waitForOthers();
  }
  return undefined;
}
