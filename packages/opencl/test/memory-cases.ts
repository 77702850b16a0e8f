import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildKernels, copy, createFs, createQueue, fill, launch, scalar } from '@syclfs/core';
import { opencl } from '@syclfs/opencl';
import { rpcPosix } from '@syclfs/rpc-posix';
import { scratchFolder, seededBytes } from '@syclfs/testing';
import { describe, expect, onTestFinished, test, vi, type TestContext } from 'vitest';

const SOURCE = `#include <syclfs.h>
  kernel void add(const global int *from, global int *to, int amount) {
    to[get_global_id(0)] = from[get_global_id(0)] + amount;
  }
  // Says that it runs by writing to its file, and ends when the file has grown.
  kernel void mark_and_wait(syclfs_t fs, global int *data) {
    long file = syclfs_open_listed(fs, 0, 0, SYCLFS_READ_WRITE);
    data[0] = 42;
    syclfs_write(fs, file, data, 1, SYCLFS_BEGIN, 0);
    while (syclfs_size(fs, file) == 1) {}
    syclfs_read(fs, file, data + 1, 1, SYCLFS_BEGIN, 1);
  }`;

/** What holds whether or not the device shares the host's memory. `prepare` skips the test, or sets up the runtime. */
export function defineMemoryCases(prepare: (context: TestContext) => unknown): void {
  async function setUp(context, options = {}) {
    prepare(context);
    // A second kernel runs beside one that waits, on a machine of any size.
    process.env.POCL_MAX_PTHREAD_COUNT = '2';
    const queue = await createQueue(rpcPosix({ device: opencl({ platform: 'pocl' }) }), options);
    onTestFinished(() => queue.close());
    const bundle = await buildKernels(queue, { opencl: SOURCE });
    async function contents(array) {
      const values = new Int32Array(array.length);
      await copy(queue, array, values, values.length, { track: true }).wait();
      return [...values];
    }
    return { queue, bundle, contents };
  }

  describe.for(['allocShared', 'allocDevice'])('memory from %s', (kind) => {
    test('starts zeroed, and two views of it at odd offsets are arguments', async (context) => {
      const { queue, bundle, contents } = await setUp(context);
      const array = queue[kind]('i32', 11);
      const [first, second] = [array.subarray(1, 5), array.subarray(6, 10)];
      copy(queue, Int32Array.of(1, 2, 3, 4), first);
      launch(queue, [4], bundle.kernel('add'), { args: [first, second, scalar('i32', 10)] });
      launch(queue, [4], bundle.kernel('add'), { args: [second, second, scalar('u32', 100)] });
      expect(await contents(array)).toEqual([0, 1, 2, 3, 4, 0, 111, 112, 113, 114, 0]);
    });

    test('is copied and filled exactly, in large pieces too', async (context) => {
      const { queue } = await setUp(context);
      const bytes = seededBytes(3_000_008);
      const [first, second] = [queue[kind]('u8', bytes.length), queue.allocDevice('f64', bytes.length / 8)];
      const result = Buffer.alloc(bytes.length);
      copy(queue, bytes, first);
      fill(queue, first.subarray(3, 70_000), 9);
      copy(queue, first, second.as('u8'));
      fill(queue, second.subarray(10_001, 300_000), 0.1);
      copy(queue, second.as('u8'), result);
      await queue.wait();
      new Float64Array(bytes.fill(9, 3, 70_000).buffer).fill(0.1, 10_001, 300_000);
      expect(result.equals(bytes)).toBe(true);
    });

    test.for([false, true])('loses no write when commands run beside a kernel, with dma %s', async (dma, context) => {
      const { queue, bundle, contents } = await setUp(context, { inOrder: false });
      const path = join(scratchFolder(), 'gate');
      writeFileSync(path, '');
      const fs = await createFs(queue, { type: 'i32', channelCount: 1, bufferLength: 1, files: [path], dma });
      const array = queue[kind]('i32', 7);
      launch(queue, [1], bundle.kernel('mark_and_wait'), { args: [fs.access(), array] });
      await vi.waitUntil(() => statSync(path).size === 4, { timeout: 50_000 });

      await fill(queue, array.subarray(2, 3), 5, 1, { track: true }).wait();
      const args = [array, array.subarray(4), scalar('i32', 1)];
      await launch(queue, [3], bundle.kernel('add'), { args, track: true }).wait();
      writeFileSync(path, Int32Array.of(7), { flag: 'a' });
      await queue.wait();
      expect(await contents(array)).toEqual([42, 7, 5, 0, 43, 1, 6]);
    });
  });
}
