import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openCheckpoints } from '@syclfs/ml';
import { expect } from 'vitest';
import { bytesOf } from '../tensors/samples.js';

/** A state that shows which save it came from. The same function is in the source of child processes. */
export function stateOf(mark, length = 1000) {
  return {
    weights: { dtype: 'i32', shape: [length], data: new Int32Array(length).fill(mark) },
    bias: { dtype: 'u8', shape: [3], data: Uint8Array.of(mark, 1, 2) },
  };
}

/** Restores as a new process would, checks that the state is whole, and returns the result with its warnings. */
export async function restoreWhole(queue, folder, options = {}) {
  const warnings = [];
  await using checkpoints = await openCheckpoints(queue, folder, { onWarning: (text) => warnings.push(text) });
  const restored = await checkpoints.restore(options);
  const { shape } = restored.tensors.get('weights');
  const mark = restored.meta?.mark ?? restored.step;
  for (const [name, { data }] of Object.entries(stateOf(mark, shape[0]))) {
    expect(bytesOf(restored.tensors.get(name).data).equals(bytesOf(data)), `${name} of ${mark}`).toBe(true);
  }
  return { ...restored, mark, warnings };
}

export function fileOf(folder, step, name = 'rank-00000.safetensors') {
  const prefix = `step-${`${step}`.padStart(9, '0')}.`;
  return join(
    folder,
    readdirSync(folder).findLast((entry) => entry.startsWith(prefix)),
    name,
  );
}

/** A negative position counts from the end. */
export function flipBit(path, position) {
  const bytes = readFileSync(path);
  bytes[(position + bytes.length) % bytes.length] ^= 1;
  writeFileSync(path, bytes);
}
