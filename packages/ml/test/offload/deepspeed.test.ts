import { SyclfsError } from '@syclfs/core';
import { openOffload, readDeepSpeedConfig } from '@syclfs/ml';
import { scratchFolder } from '@syclfs/testing';
import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { counting, failure, fileWith, sharedQueue } from '../tensors/samples.js';

const queue = await sharedQueue();

const CONFIG = `// A run of ours
{
  "train_batch_size": "auto",
  "zero_optimization": {
    "stage": 3,
    "offload_param": { "device": "nvme", "nvme_path": "/drive//#params", "buffer_size": "auto" },
    "offload_optimizer": {
      "device": "nvme", /* not "cpu" */
      "nvme_path": "/drive/optimizer",
      "buffer_count": 4,
      "buffer_size": 1e9, # bytes
      "max_in_cpu": "2.5e9",
      "pin_memory": true,
    },
    "aio": { "block_size": 262144, "thread_count": 2, "use_gds": true }
  },
  "aio": { "queue_depth": 16, "block_size": 1048576 }
}`;

const EXPECTED = {
  device: 'nvme',
  folder: '/drive/optimizer',
  bufferCount: 4,
  bufferBytes: 1e9,
  cacheBytes: 2.5e9,
  requestBytes: 16 << 20,
  requestsAtOnce: 2,
  ignored: [
    'train_batch_size',
    ...['stage', 'offload_param', 'offload_optimizer.pin_memory', 'aio.block_size', 'aio.use_gds'].map(
      (key) => `zero_optimization.${key}`,
    ),
  ],
};

const read = (contents, options) => readDeepSpeedConfig(fileWith(contents), options);

test.for([
  ['with comments, 1e9, "auto" and aio at both levels', CONFIG],
  ['by Notepad', `\ufeff${CONFIG.replaceAll('\n', '\r\n')}`],
  ['by PowerShell', Buffer.from(`\ufeff${CONFIG}`, 'utf16le')],
  ['from a Python dictionary', CONFIG.replaceAll('"', "'").replaceAll('true', 'True')],
  ["by Python's json, with an infinity", CONFIG.replace('"stage": 3', '"stage": [NaN, -Infinity]')],
  ['with bare keys', CONFIG.replace(/"(\w+)":/g, '$1:')],
])('a configuration is read as written %s', async ([, contents]) => {
  expect(await read(contents)).toEqual(EXPECTED);
});

test('the section can be chosen, and NVMe goes before the CPU', async () => {
  const param = { device: 'nvme', folder: '/drive//#params' };
  expect(await read(CONFIG, { section: 'param' })).toMatchObject(param);
  expect(await read(CONFIG.replace('"nvme", /*', '"cpu", /*'))).toMatchObject(param);
  expect(await read('{"zero_optimization": {"cpu_offload": true}}')).toEqual({ device: 'cpu', ignored: [] });
});

test.for(['nvme', 'cpu'])('a configuration for %s opens a store', async (device) => {
  const config = { zero_optimization: { offload_param: { device, nvme_path: scratchFolder(), buffer_size: 1e8 } } };
  await using store = await openOffload(queue, await read(JSON.stringify(config)));
  await store.put('w', counting([2, 3]));
  expect(await store.get('w')).toEqual(counting([2, 3]));
});

test.for([
  [CONFIG.replace('4,', '4'), /line 11: this is not JSON: comma expected/],
  [CONFIG.slice(0, -1), /end of the file/],
  [CONFIG.replace('4,', '4, "buffer_count": 5,'), /line 10: the key "buffer_count" is given twice/],
  [CONFIG.replace('4,', '0,'), /offload_optimizer.buffer_count must be a whole number of at least 1/],
  [CONFIG.replace('1e9', '"2 GB"'), /buffer_size must be .* but is "2 GB"/],
  [CONFIG.replace('"/drive/optimizer"', 'null'), /nvme_path must name a folder/],
  [CONFIG.replace('"nvme"', '"ssd"'), /device must be "nvme", "cpu" or "none"/],
  ['{"zero_optimization": {"stage": 2}}', /nothing is offloaded/],
  ['[]', /must be a JSON object/],
  ['', /not JSON/],
])('a wrong configuration is refused with its place (%#)', async ([contents, message]) => {
  await expect(read(contents)).rejects.toEqual(failure('ERR_FORMAT', message));
});

test('no mutation escapes as another error', async () => {
  const path = fileWith('');
  const edit = fc.tuple(fc.nat(CONFIG.length), fc.nat(3), fc.constantFrom(...'"\'{}[],:#/*\\\n-e0\0é', ''));
  const property = fc.asyncProperty(fc.array(edit, { maxLength: 3 }), async (edits) => {
    writeFileSync(
      path,
      edits.reduce((text, [at, cut, char]) => text.slice(0, at) + char + text.slice(at + cut), CONFIG),
    );
    const outcome = await readDeepSpeedConfig(path).catch((error) => error);
    expect(outcome instanceof SyclfsError ? outcome.code : outcome.device).toMatch(/^(ERR_FORMAT|nvme)$/);
  });
  await fc.assert(property, { seed: 5, numRuns: 300 });
});
