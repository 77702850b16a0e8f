import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { openFile, type Queue } from '@syclfs/core';
import { openOffload, type Tensor } from '@syclfs/ml';
import { contender, fillSeeded, type Comparison } from '../../harness/index.js';

const TENSOR_BYTES = 32 << 20;
const BUFFER_COUNT = 8;

/** Each tensor is read, changed and written back: in the pool with `borrow`, or in the caller's array. */
export async function offloadSweep(
  queue: Queue,
  folder: string,
  byteLength: number,
  way: 'borrow' | 'get and put',
): Promise<Comparison> {
  const names = Array.from({ length: byteLength / TENSOR_BYTES }, (_, i) => `state.${i}`);
  const store = await openOffload(queue, { folder, bufferBytes: TENSOR_BYTES, bufferCount: BUFFER_COUNT });
  const file = await openFile(queue, join(folder, 'plain'), 'w+');
  const buffers = Array.from({ length: 4 }, () => queue.allocShared('u32', TENSOR_BYTES / 4));
  const own = { dtype: 'u32', shape: [TENSOR_BYTES / 4], data: buffers[0]! } as const;
  fillSeeded(own.data);
  for (const [i, name] of names.entries()) {
    own.data[own.data.length - 1] = i;
    await store.put(name, own);
    await file.write(own.data, { position: i * TENSOR_BYTES });
  }
  await store.flush();

  /** Counts the sweeps in each tensor's last value, which shows that what was written before has come back. */
  const sweeper = (
    name: string,
    sweep: (change: (index: number, data: Tensor['data']) => void) => Promise<unknown>,
  ) => {
    let sweepCount = 0;
    return {
      name,
      async run() {
        const seen: number[] = [];
        await sweep((index, data) => (seen[index] = (data as Uint32Array)[data.length - 1]!++));
        return seen;
      },
      verify(seen: number[]) {
        assert.deepEqual(
          seen,
          Array.from(names, (_, i) => i + sweepCount),
        );
        sweepCount++;
      },
    };
  };
  const ours = sweeper(`openOffload, ${way}`, async (change) => {
    store.prefetch(names);
    for (const [i, name] of names.entries()) {
      if (way === 'borrow') await store.borrow([name], ([{ data }]) => change(i, data));
      else {
        change(i, (await store.get(name, { into: own.data })).data);
        await store.put(name, own);
      }
    }
    await store.flush();
  });
  const plain = sweeper('our plain read and write, four at once', (change) => {
    let next = 0;
    const lane = async (buffer: Uint32Array): Promise<void> => {
      for (let i = next++; i < names.length; i = next++) {
        await file.read(buffer, { position: i * TENSOR_BYTES });
        change(i, buffer);
        await file.write(buffer, { position: i * TENSOR_BYTES });
      }
    };
    return Promise.all(buffers.map(lane));
  });
  return {
    amount: byteLength,
    unit: 'bytes',
    ours: contender(ours),
    peers: [contender({ ...plain, target: 0.8 })],
    async tearDown() {
      await Promise.all([store.close(), file.close(), ...buffers.map((buffer) => queue.free(buffer))]);
      rmSync(file.path);
    },
  };
}
