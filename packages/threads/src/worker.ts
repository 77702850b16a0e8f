import { parentPort } from 'node:worker_threads';
import { collectGarbage, packError } from '@syclfs/core/backend';
import { forgetTiedLoops } from './fixed-arguments.js';
import { Job } from './job.js';
import { runJob } from './run-job.js';
import type { WorkerReply, WorkerRequest } from './worker-pool.js';

const port = parentPort!;
const reply = (message: WorkerReply): void => port.postMessage(message);

async function run(job: Job): Promise<void> {
  const failure = await runJob(job);
  // What a kernel has logged would be lost if the process ended straight after the reply.
  for (const stream of [process.stdout, process.stderr]) {
    if (stream.writableLength > 0) await new Promise((resolve) => stream.write('', resolve));
  }
  reply(failure ? { index: failure.index, error: packError(failure.error) } : 'idle');
}

port.on('message', (request: WorkerRequest) => {
  if (request === 'collect') {
    forgetTiedLoops();
    return collectGarbage();
  }
  void run(new Job(request.launches, request.words));
});
reply('idle');
