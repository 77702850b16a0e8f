import { statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { encodeExample, inspectDataset, verifyDataset } from '@syclfs/ml';
import { scratchFolder, seededBytes } from '@syclfs/testing';
import { expect, test } from 'vitest';
import { flipped, megatronFiles, megatronIndex, scratchFile, sharedQueue, tarArchive, tfRecords } from './samples.js';

const queue = await sharedQueue();
const records = tfRecords([encodeExample({ label: BigInt64Array.of(1n), image: ['x'] }), 'other']);
const archive = tarArchive([
  ['k.cls', '1'],
  ['k.jpg', '2'],
]);

test.each([inspectDataset, verifyDataset])(
  '$name summarises each format, whatever the file is called',
  async (examine) => {
    const prefix = megatronFiles(megatronIndex(8, [1, 2], [0, 2], [0, 2]), Buffer.alloc(6));
    const megatron = { format: 'megatron', sampleCount: 2, dtype: 'u16', documentCount: 1, tokenCount: 3 };
    for (const [paths, expected] of [
      [
        [scratchFile(''), scratchFile(records, 'x.tar')],
        { format: 'tfrecord', sampleCount: 2, compression: 'none', features: { label: 'int64', image: 'bytes' } },
      ],
      [
        [scratchFile(gzipSync(archive)), scratchFile(archive)],
        { format: 'webdataset', sampleCount: 2, compression: 'mixed', firstKey: 'k', fields: ['cls', 'jpg'] },
      ],
      [prefix, megatron],
      [`${prefix}.*`, megatron],
    ]) {
      const progress = [];
      const { files, byteLength, ...summary } = await examine(queue, paths, {
        onProgress: (step) => progress.push(step),
      });
      expect(summary).toEqual(expected);
      expect(byteLength).toBe(files.reduce((sum, path) => sum + statSync(path).size, 0));
      expect(progress.at(-1)).toEqual({ doneBytes: byteLength, totalBytes: byteLength });
    }
  },
);

test('other files are not datasets', async () => {
  const others = [seededBytes(9000), gzipSync('text'), '', Buffer.alloc(9000)].map((bytes) =>
    scratchFile(bytes, 'x.bin'),
  );
  for (const path of [...others, scratchFolder()]) expect(await inspectDataset(queue, path)).toBeUndefined();
  await expect(inspectDataset(queue, `${others[0]}.gone`)).rejects.toMatchObject({ code: 'ENOENT' });
});

test('only verifying finds damaged data', async () => {
  const path = scratchFile(flipped(records, records.length - 6));
  expect((await inspectDataset(queue, path)).sampleCount).toBe(2);
  await expect(verifyDataset(queue, path)).rejects.toMatchObject({
    code: 'ERR_CORRUPT',
    path,
    offset: records.length - 21,
  });
  await expect(verifyDataset(queue, scratchFile(flipped(records, 9), 'x.tfrecord'))).rejects.toMatchObject({
    code: 'ERR_CORRUPT',
    offset: 0,
  });
});

test('a signal stops verifying', async () => {
  const stop = new AbortController();
  const paths = Array(20).fill(scratchFile(records));
  await expect(
    verifyDataset(queue, paths, { signal: stop.signal, onProgress: () => stop.abort() }),
  ).rejects.toMatchObject({ code: 'ECANCELED' });
});
