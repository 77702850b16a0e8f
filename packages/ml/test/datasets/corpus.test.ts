import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openMegatron, openTfRecords, openWebDataset, verifyDataset } from '@syclfs/ml';
import { corpus } from '@syclfs/testing';
import { expect, test } from 'vitest';
import { collect, range, sharedQueue } from './samples.js';

const queue = await sharedQueue();
const sha256 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');

function filesOf(context, format) {
  const folder = corpus(context);
  const { files } = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
  const entries = Object.entries(files).filter(([name]) => name.startsWith(`${format}/`));
  expect(entries.length).toBeGreaterThan(0);
  return entries.map(([name, expected]) => [join(folder, name), expected]);
}

test('every public TFRecord file gives its records', async (context) => {
  for (const [path, { gzip, recordCount, sha256: expected }] of filesOf(context, 'tfrecord')) {
    await using data = await openTfRecords(queue, path);
    const records = await collect(data);
    expect([path, records.length, sha256(...records)]).toEqual([path, recordCount, expected]);
    expect(data.length).toBe(gzip ? undefined : recordCount);
    if (!gzip) expect(sha256(...(await Promise.all(range(recordCount).map((i) => data.get(i)))))).toBe(expected);
    const compression = gzip ? 'gzip' : 'none';
    expect(await verifyDataset(queue, path)).toMatchObject({
      format: 'tfrecord',
      sampleCount: recordCount,
      compression,
    });
  }
});

test('every public WebDataset shard gives the samples that the Python library does', async (context) => {
  for (const [path, expected] of filesOf(context, 'webdataset')) {
    await using data = await openWebDataset(queue, path);
    const samples = await collect(data);
    const fields = Object.entries(samples[0].fields);
    expect({
      sampleCount: samples.length,
      firstKey: samples[0].key,
      firstSampleKeys: fields.map(([name]) => name).sort(),
      firstSampleSha256: Object.fromEntries(fields.map(([name, bytes]) => [name, sha256(bytes)])),
      lastKey: samples.at(-1).key,
    }).toEqual(expected);
    if (!path.endsWith('.tgz')) expect(await data.get(data.length - 1)).toEqual(samples.at(-1));
    expect(await verifyDataset(queue, path)).toMatchObject({ format: 'webdataset', sampleCount: expected.sampleCount });
  }
});

test('every public Megatron dataset gives its tokens', async (context) => {
  for (const [path, expected] of filesOf(context, 'megatron')) {
    await using data = await openMegatron(queue, path.replace(/\.idx$/, ''));
    expect({
      sequenceCount: data.length,
      documentCount: data.documentCount,
      documentIndexLength: data.documentCount + 1,
      dtype: data.dtype.replace('i', 'int'),
      tokenCount: (await collect(data)).reduce((sum, { length }) => sum + length, 0),
      firstSha256: sha256(await data.get(0)),
      lastSha256: sha256(await data.get(data.length - 1)),
    }).toEqual(expected);
    expect(await verifyDataset(queue, path)).toMatchObject({ format: 'megatron', tokenCount: expected.tokenCount });
  }
});
