// Does what bare-loop.c does, through cudaGds. Usage: reader.js PATH FILE_BYTES PIECE_BYTES host|kernel
import { createFs, createQueue, launchTask, openFile } from '@syclfs/core';
import { cudaGds } from '@syclfs/cuda-gds';
import { nativeAllocator } from '@syclfs/native';
import { threads } from '@syclfs/threads';

const [path, fileBytes, pieceBytes, caller] = process.argv.slice(2).map((arg) => Number(arg) || arg);
const queue = await createQueue(cudaGds({ device: threads({ count: 1, allocator: nativeAllocator() }) }));
const words = queue.allocShared('u32', fileBytes / 4);

async function fromHost() {
  const file = await openFile(queue, path);
  return async () => {
    for (let at = 0; at < fileBytes; at += pieceBytes) {
      await file.read(words.subarray(at / 4, (at + pieceBytes) / 4), { position: at });
    }
  };
}

async function fromKernel() {
  const fs = await createFs(queue, { type: 'u32', channelCount: 1, bufferLength: pieceBytes / 4, dma: true });
  const kernel = ({ fs, path, words }) => {
    const file = fs.open(0, path, 'r');
    if (!file) throw fs.lastError;
    for (let at = 0; at < words.length; at += file.maxSingleIoCount) file.read(words, at, file.maxSingleIoCount);
    file.close();
  };
  return () => (launchTask(queue, kernel, { args: { fs: fs.access(), path, words } }), queue.wait());
}

const readAll = await (caller === 'host' ? fromHost() : fromKernel());
let seconds = 0;
for (let pass = 0; pass < 2; pass++) {
  words.fill(0);
  const start = performance.now();
  await readAll();
  seconds = (performance.now() - start) / 1000;
}
let sum = 0;
for (let i = 0; i < words.length; i++) sum = (sum + words[i]) | 0;
const { routes } = queue.stats();
await queue.close();
if (Object.keys(routes).some((route) => !route.startsWith('cufile'))) throw new Error(JSON.stringify(routes));
console.log(JSON.stringify({ seconds, sum: sum >>> 0 }));
