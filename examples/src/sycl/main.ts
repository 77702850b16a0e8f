// Launches the SYCL kernel of kernels.cpp, whose file calls our runner serves. Start it with ./run.
import assert from 'node:assert/strict';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildKernels, copy, createFs, createQueue, launchGrouped, scalar } from '@syclfs/core';
import { rpcPosix } from '@syclfs/rpc-posix';
import { syclDevice } from './device.js';

const [groupCount, groupSize, capacity, nameStride] = [12, 32, 10_000, 4096];
const folder = mkdtempSync(join(tmpdir(), 'syclfs-example-'));
process.on('exit', () => rmSync(folder, { recursive: true }));
const signals = Array.from({ length: groupCount }, (_, n) =>
  Float32Array.from({ length: capacity - 700 * n }, (_, i) => n - i / 8),
);
const paths = signals.map((_, n) => join(folder, `signal-${n}.f32`));
paths.forEach((path, n) => writeFileSync(path, signals[n]!));

const queue = await createQueue(rpcPosix({ device: syclDevice(process.argv[2]!) }));
const fs = await createFs(queue, { type: 'f32', channelCount: groupCount, bufferLength: capacity });
// The addon already holds the kernels, so there is no source to give.
const squareFiles = (await buildKernels(queue, { sycl: '' })).kernel('square_files');

const packedNames = Buffer.alloc(groupCount * nameStride);
paths.forEach((path, n) => packedNames.write(path, n * nameStride));
const [names, buffers] = [queue.allocDevice('u8', packedNames.length), queue.allocDevice('f32', groupCount * capacity)];
copy(queue, packedNames, names);
const args = [fs.accessWorkGroup(), names, scalar('u64', nameStride), buffers, scalar('u64', capacity)];
launchGrouped(queue, [groupCount * groupSize], [groupSize], squareFiles, { args });
await queue.wait();
signals.forEach((signal, n) => assert.deepEqual(readFileSync(paths[n]!), Buffer.from(signal.map((x) => x * x).buffer)));

// What the kernel reports with `fail` comes back as an error.
rmSync(paths[3]!);
launchGrouped(queue, [groupCount * groupSize], [groupSize], squareFiles, { args });
await assert.rejects(queue.wait(), { code: 'ERR_KERNEL', message: /ENOENT/ });
await queue.close();
console.log(`${groupCount} SYCL work-groups squared their files on ${queue.device.name}`);
