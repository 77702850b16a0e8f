import { parentPort } from 'node:worker_threads';
import { collectGarbage, packError } from '@syclfs/core/backend';
import { forgetTiedLoops } from './fixed-arguments.js';
import { Job } from './job.js';
import { runJob } from './run-job.js';
import type { WorkerReply, WorkerRequest } from './worker-pool.js';

const port = parentPort!;
const reply = (message: WorkerReply): void => port.postMessage(message);

port.on('message', (request: WorkerRequest) => {
  if (request === 'collect') {
    forgetTiedLoops();
    return collectGarbage();
  }
  void runJob(new Job(request.launches, request.words)).then((failure) =>
    reply(failure ? { index: failure.index, error: packError(failure.error) } : 'idle'),
  );
});
reply('idle');
