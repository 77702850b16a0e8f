// Mixed work, with failures and cancellations, for a given number of seconds. It fails if the process has grown.
import assert from 'node:assert';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createFs, createQueue, launch, launchTask, openFile, readFile } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';
import { openCheckpoints } from '@syclfs/ml';
import { rpcPosix } from '@syclfs/rpc-posix';

const seconds = Number(process.argv[2] ?? 600);
const [SAMPLES, LENGTH, PARTS] = [20, 1 << 20, 8];
const ALLOWED_GROWTH = { memoryMiB: 64, threads: 2, descriptors: 8 };
const folder = mkdtempSync(join(tmpdir(), 'syclfs-soak-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

function writePart({ linearId }, { fs, path, step, length }) {
  const file = fs.open(linearId, path, 'r+');
  if (!file) throw fs.lastError;
  file.write(new Uint32Array(length).fill(step), 0, length, 'begin', linearId * length);
  if (linearId % 2 === 0) file.close();
}

function failWithFileOpen({ fs, path, dies }) {
  fs.open(0, path, 'r').readAsync(new Uint32Array(1024));
  if (dies) process.exit(1);
  throw new Error('on purpose');
}

async function round(queue, step) {
  const path = join(folder, 'data');
  const file = await openFile(queue, path, 'w+');
  const fs = await createFs(queue, { type: 'u32', channelCount: PARTS, bufferLength: LENGTH / PARTS });
  launch(queue, PARTS, writePart, { args: { fs: fs.access(), path, step, length: LENGTH / PARTS } });
  await queue.wait();
  const data = await readFile(queue, path, 'u32');
  assert(data.length === LENGTH && data.every((value) => value === step));

  const [controller, scratch] = [new AbortController(), queue.allocShared('u32', LENGTH)];
  const reading = file.read(scratch, { position: 0, signal: controller.signal });
  controller.abort();
  await Promise.all([assert.rejects(reading, { code: 'ECANCELED' }), queue.free(scratch), file.close()]);

  launchTask(queue, failWithFileOpen, { args: { fs: fs.access(), path, dies: step % 10 === 0 } });
  await assert.rejects(queue.wait(), { code: 'ERR_KERNEL' });
  await fs.close();

  const checkpoints = await openCheckpoints(queue, join(folder, 'checkpoints'), { keep: 2 });
  await checkpoints.save(step, { data: { dtype: 'u32', shape: [LENGTH], data } });
  assert.equal((await checkpoints.restore()).tensors.get('data').data[LENGTH - 1], step);
  await checkpoints.close();
  assert.equal(queue.stats().openFiles, 0);
}

async function sample() {
  for (let i = 0; i < 3; i++) {
    globalThis.gc();
    await sleep(100);
  }
  const count = (name) => readdirSync(`/proc/self/${name}`).length;
  return {
    memoryMiB: Math.round(process.memoryUsage.rss() / 2 ** 20),
    threads: count('task'),
    descriptors: count('fd'),
  };
}

const lasting = await Promise.all([createQueue(hostCpu()), createQueue(rpcPosix())]);
const samples = [];
for (let step = 1; samples.length < SAMPLES;) {
  for (const end = Date.now() + (seconds * 1000) / SAMPLES; Date.now() < end;) {
    for (let i = 0; i < 5; i++) for (const queue of lasting) await round(queue, step++);
    const brief = await createQueue(step % 2 ? hostCpu() : rpcPosix());
    await round(brief, step++);
    await brief.close();
  }
  samples.push(await sample());
  console.log(`${step} rounds:`, JSON.stringify(samples.at(-1)));
}
await Promise.all(lasting.map((queue) => queue.close()));

// The first quarter is the warm-up, in which pools fill.
for (const [name, allowed] of Object.entries(ALLOWED_GROWTH)) {
  const median = (part) => part.map((each) => each[name]).sort((a, b) => a - b)[2];
  const [early, late] = [median(samples.slice(5, 10)), median(samples.slice(-5))];
  console.log(`${name}: ${early} early, ${late} late${late - early > allowed ? ': GREW' : ''}`);
  if (late - early > allowed) process.exitCode = 1;
}
