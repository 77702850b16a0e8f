// Runs Adam as a kernel over parameters and moments that are four times the memory it may use.
import assert from 'node:assert/strict';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createQueue, launch } from '@syclfs/core';
import { hostCpu } from '@syclfs/host-cpu';
import { openOffload } from '@syclfs/ml';

const [chunkCount, chunkLength, stepCount, tileLength] = [16, 1 << 18, 3, 1 << 14];
const [rate, beta1, beta2, epsilon] = [0.01, 0.9, 0.999, 1e-8];
const namesOf = (chunk: number) => [`weights.${chunk}`, `mean.${chunk}`, `variance.${chunk}`] as const;
const initialWeight = (index: number) => Math.fround((index % 1009) / 1009 - 0.5);

const tensorBytes = 4 * chunkLength;
const budgetBytes = (3 * chunkCount * tensorBytes) / 4;
const folder = await mkdtemp(join(tmpdir(), 'offload-adam-'));
const queue = await createQueue(hostCpu());
const store = await openOffload(queue, { folder, bufferBytes: tensorBytes, bufferCount: budgetBytes / tensorBytes });

const scratch = { dtype: 'f32', shape: [chunkLength], data: new Float32Array(chunkLength) } as const;
for (let chunk = 0; chunk < chunkCount; chunk++) {
  const [weights, ...moments] = namesOf(chunk);
  for (let i = 0; i < chunkLength; i++) scratch.data[i] = initialWeight(chunk * chunkLength + i);
  await store.put(weights, scratch);
  scratch.data.fill(0);
  for (const name of moments) await store.put(name, scratch);
}

for (let step = 1; step <= stepCount; step++) {
  // While the kernel works on one chunk, the next is being read and the one before written.
  store.prefetch(Array.from({ length: chunkCount }, (_, chunk) => namesOf(chunk)).flat());
  for (let chunk = 0; chunk < chunkCount; chunk++) {
    await store.borrow(namesOf(chunk), (tensors) => {
      const [w, m, v] = tensors.map(({ data }) => data) as [Float32Array, Float32Array, Float32Array];
      launch(
        queue,
        [chunkLength / tileLength],
        ({ linearId }, { w, m, v, step, tileLength, rate, beta1, beta2, epsilon }) => {
          const [meanBias, varianceBias] = [1 - beta1 ** step, 1 - beta2 ** step];
          for (let i = linearId * tileLength, end = i + tileLength; i < end; i++) {
            const gradient = 2 * (w[i]! - 1); // of the loss (w − 1)²
            m[i] = beta1 * m[i]! + (1 - beta1) * gradient;
            v[i] = beta2 * v[i]! + (1 - beta2) * gradient * gradient;
            w[i]! -= (rate * m[i]!) / meanBias / (Math.sqrt(v[i]! / varianceBias) + epsilon);
          }
        },
        { args: { w, m, v, step, tileLength, rate, beta1, beta2, epsilon } },
      );
    });
  }
}
await store.flush();

// There are only 1009 different starting points, so each can be followed on its own, in double precision.
const expected = Array.from({ length: 1009 }, (_, index) => {
  let [weight, mean, variance] = [initialWeight(index), 0, 0];
  for (let step = 1; step <= stepCount; step++) {
    const gradient = 2 * (weight - 1);
    mean += (1 - beta1) * (gradient - mean);
    variance += (1 - beta2) * (gradient ** 2 - variance);
    weight -= (rate * (mean / (1 - beta1 ** step))) / (Math.sqrt(variance / (1 - beta2 ** step)) + epsilon);
  }
  return weight;
});
for (let chunk = 0; chunk < chunkCount; chunk++) {
  await store.get(namesOf(chunk)[0], { into: scratch.data });
  const isRight = (weight: number, i: number) => Math.abs(weight - expected[(chunk * chunkLength + i) % 1009]!) < 1e-6;
  assert.ok(scratch.data.every(isRight), `chunk ${chunk} is wrong`);
}

const { storedBytes } = store.stats();
const { hostBytes, bytesRead } = queue.stats();
assert.ok(hostBytes <= budgetBytes && storedBytes === 4 * budgetBytes);
assert.ok(bytesRead >= stepCount * (storedBytes - budgetBytes));
console.log(`${stepCount} steps of Adam over ${storedBytes >> 20} MiB of state, in ${hostBytes >> 20} MiB of memory`);

await store.close();
await queue.close();
await rm(folder, { recursive: true });
