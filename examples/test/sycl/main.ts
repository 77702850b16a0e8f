import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { buildKernels, copy, createFs, createQueue, launchGrouped, readFile, scalar } from '@syclfs/core';
import { rpcPosix } from '@syclfs/rpc-posix';
import { syclDevice } from '../../src/sycl/device.js';

// A BMP of 2 × 3 pixels, bottom row first, whose red values count from 1 to 6.
const header = Buffer.alloc(54);
header.write('BM');
for (const [at, value] of Object.entries({ 2: 78, 10: 54, 14: 40, 18: 3, 22: 2, 26: 1 | (32 << 16) }))
  header.writeUInt32LE(value, Number(at));
writeFileSync(
  'picture.bmp',
  Buffer.concat([header, Buffer.from([4, 5, 6, 1, 2, 3].flatMap((red) => [0, 0, red, 255]))]),
);

const queue = await createQueue(rpcPosix({ device: syclDevice(process.argv[2]) }));
const options = { type: 'i32', channelCount: 1, bufferLength: 64, files: ['values', 'picture.bmp'] };
const [plain, pinned] = [
  await createFs(queue, options),
  await createFs(queue, { ...options, dma: true, pinned: true }),
];
const tour = (await buildKernels(queue, { sycl: '' })).kernel('tour');
const [results, host] = [queue.allocDevice('i32', 17), new Int32Array(17)];
const start = (excess) =>
  launchGrouped(queue, 1, 1, tour, { args: [plain.access(), pinned.access(), results, scalar('u64', excess)] });

start(0);
copy(queue, results, host);
await queue.wait();
assert.deepEqual([...host], [3, 1, 13, 3, 64, 1, 1, -2, -1001, 2, 3, 1, 2, 3, 4, 5, 6]);
assert.deepEqual([...(await readFile(queue, 'values', 'i32'))], [11, 12, 13, 24]);

start(1);
await assert.rejects(queue.wait(), { code: 'ERR_KERNEL', message: /ERR_INVALID_ARGUMENT/ });
await queue.close();
console.log('toured');
