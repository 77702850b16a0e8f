import { parentPort } from 'node:worker_threads';
import type { RunnerMessage, Server } from '../runner/server.js';

/** Host functions are closures of the main thread, so a runner only finds their calls and passes them on. */
export function createForwarder(): Server {
  return {
    addLaunch: () => 0,
    removeLaunch() {},
    isSlow: () => false,
    serve: (channel, request, tag) => parentPort!.postMessage({ channel, request, tag } satisfies RunnerMessage),
  };
}
