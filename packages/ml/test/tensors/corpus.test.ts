import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openTensors, readDeepSpeedConfig } from '@syclfs/ml';
import { corpus } from '@syclfs/testing';
import { expect, test } from 'vitest';
import { bytesOf, failure, sharedQueue } from './samples.js';

const queue = await sharedQueue();

function expectations(context, kind) {
  const folder = corpus(context);
  const { files } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  const chosen = Object.entries(files).filter(([name]) => name.startsWith(`${kind}/`));
  expect(chosen.length).toBeGreaterThan(0);
  return chosen.map(([name, expected]) => ({ path: join(folder, name), ...expected }));
}

function ourDtype(dtype) {
  const prefixes = { float: 'f', int: 'i', uint: 'u', complex: 'c' };
  return dtype
    .toLowerCase()
    .replace('_', '')
    .replace(/^(float|int|uint|complex)/, (prefix) => prefixes[prefix]);
}

async function expectTensors(path, tensors) {
  await using model = await openTensors(queue, path);
  expect([...model.names].sort(), path).toEqual(Object.keys(tensors).sort());
  const all = await model.loadAll();
  for (const [name, { dtype, shape, ggufDims, sha256 }] of Object.entries(tensors)) {
    for (const { data, ...info } of [all.get(name), await model.load(name)]) {
      const actual = { ...info, sha256: createHash('sha256').update(bytesOf(data)).digest('hex') };
      expect(actual, `${path} ${name}`).toEqual({
        dtype: ourDtype(dtype),
        shape: shape ?? ggufDims.toReversed(),
        sha256,
      });
    }
  }
  return model;
}

test.for(['npy', 'safetensors', 'gguf'])('each %s file gives what its reference reader gave', async (kind, context) => {
  for (const { path, tensors, reject, metadata, keys } of expectations(context, kind)) {
    if (reject) await expect(openTensors(queue, path)).rejects.toEqual(failure('ERR_UNSUPPORTED', /pickle/));
    if (!tensors) continue;
    const model = await expectTensors(path, tensors);
    if (keys) expect(Object.keys(model.metadata)).toEqual(keys);
    else expect(model.metadata).toEqual(metadata ?? {});
  }
});

test('a sharded model opens by its index and by its folder', async (context) => {
  const files = expectations(context, 'safetensors/sharded');
  const { path, tensorCount } = files.find(({ shards }) => shards);
  const tensors = Object.assign({}, ...files.map(({ tensors }) => tensors));
  expect(Object.keys(tensors)).toHaveLength(tensorCount);
  for (const start of [path, join(path, '..')]) await expectTensors(start, tensors);
});

test('each DeepSpeed configuration is understood', async (context) => {
  for (const { path, aio, offload_param: section } of expectations(context, 'deepspeed')) {
    const { ignored, ...options } = await readDeepSpeedConfig(path);
    expect(options).toEqual({
      device: section.device,
      folder: section.nvme_path,
      bufferCount: section.buffer_count,
      requestBytes: aio ? aio.block_size * aio.queue_depth : undefined,
      requestsAtOnce: aio?.intra_op_parallelism,
    });
    expect(ignored).toContain('train_batch_size');
  }
});
