// Adds two 2000 × 3000 matrices: the example of the SYCL extension for free-function commands.
import assert from 'node:assert/strict';
import { commandBarrier, createQueue, launch, launchGrouped } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';

const [rows, columns] = [2000, 3000];
const queue = await createQueue(hostCpu(), { inOrder: false });
const a = queue.allocShared('f32', rows * columns);
const b = queue.allocShared('f32', rows * columns);
const c = queue.allocShared('f32', rows * columns);

// The queue is out of order, so these two may overlap.
launch(
  queue,
  [rows, columns],
  ({ id: [i, j], linearId }, { a }) => {
    a[linearId] = 2 * i + j;
  },
  { args: { a } },
);
launch(
  queue,
  [rows, columns],
  ({ id: [i, j], linearId }, { b }) => {
    b[linearId] = 2014 * i + 42 * j;
  },
  { args: { b } },
);

// Nothing that follows starts before both have ended. The host does not wait.
commandBarrier(queue);

const sum = launchGrouped(
  queue,
  [rows, columns],
  [2, 2],
  ({ linearId: k }, { a, b, c }) => {
    c[k] = a[k]! + b[k]!;
  },
  { args: { a, b, c }, track: true },
);
await sum.wait();

const firstWrong = c.findIndex((value, k) => value !== 2016 * Math.floor(k / columns) + 43 * (k % columns));
assert.equal(firstWrong, -1);
console.log(`All ${c.length} sums are right`);
await queue.close();
