import { createQueue } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';
import type { Suite } from '../harness/index.js';
import { megatronRows } from './datasets/megatron.js';
import { recordRows } from './datasets/records.js';

export default {
  title: 'Datasets',
  async run(bench) {
    await using queue = await createQueue(hostCpu());
    await megatronRows(bench, queue);
    await recordRows(bench, queue);
  },
} satisfies Suite;
