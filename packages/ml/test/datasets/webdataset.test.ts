import { closeSync, existsSync, mkdirSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { inspectDataset, openWebDataset, writeWebDataset } from '@syclfs/ml';
import { needs, run, scratchFolder } from '@syclfs/testing';
import { describe, expect, test } from 'vitest';
import {
  collect,
  flipped,
  python,
  range,
  scratchFile,
  sharedQueue,
  tarArchive,
  tarMember,
  text,
  variedRecords,
} from './samples.js';

const queue = await sharedQueue();
const readable = ({ key, fields }) => [
  key,
  Object.fromEntries(Object.entries(fields).map(([name, bytes]) => [name, text(bytes)])),
];
const readAll = async (path, options?) => (await collect(await openWebDataset(queue, path, options))).map(readable);

describe('reading', () => {
  test.each(['ustar', 'gnu', 'pax', 'v7'])(
    "GNU tar's %s archives, with long names, folders and links",
    async (format) => {
      const folder = scratchFolder();
      const deep = format === 'v7' ? 'd' : `${'d'.repeat(70)}/${'é'.repeat(30)}`;
      const stem = ['gnu', 'pax'].includes(format) ? 's'.repeat(150) : 's';
      mkdirSync(join(folder, deep), { recursive: true });
      for (const name of [`${stem}.a`, `${stem}.b`, 'z.a']) writeFileSync(join(folder, deep, name), name);
      await run('ln', ['-s', `${stem}.a`, join(folder, deep, 'link.a')]);
      const made = await run('tar', ['-cf', 'x.tar', `--format=${format}`, '--sort=name', deep], { cwd: folder });
      expect(made.stderr).toBe('');
      const expected = [
        [`${deep}/${stem}`, { a: `${stem}.a`, b: `${stem}.b` }],
        [`${deep}/z`, { a: 'z.a' }],
      ];
      await using data = await openWebDataset(queue, join(folder, 'x.tar'));
      expect((await collect(data)).map(readable)).toEqual(expected);
      expect([await data.get(0), await data.get(1)].map(readable)).toEqual(expected);
      expect(await readAll(scratchFile(gzipSync(readFileSync(join(folder, 'x.tar')))))).toEqual(expected);
    },
  );

  test.each([
    ['a.seg.JPG', ['a', 'seg.jpg']],
    ['v1.0/a.b', ['v1.0/a', 'b']],
    ['./a.b', ['./a', 'b']],
    ['a.', ['a', '']],
    ['d/.hidden', ['d/', 'hidden']],
    ['d/__x__/a.b', ['d/__x__/a', 'b']],
    ['a.__proto__', ['a', '__proto__']],
    ['.hidden', undefined],
    ['./._a.jpg', undefined],
    ['README', undefined],
    ['v1.0/README', undefined],
    ['__meta__/a.b', undefined],
    ['__a.b__', undefined],
  ])('the name %s splits as in Python', async (name, expected) => {
    const samples = await collect(await openWebDataset(queue, scratchFile(tarArchive([[name, 'x']]))));
    expect(samples.map(({ key, fields }) => [key, ...Object.keys(fields)])).toEqual(expected ? [expected] : []);
  });

  test('a checksum of signed bytes is accepted', async () => {
    const archive = tarArchive([['é.x', '1']]);
    archive.write((parseInt(archive.toString('latin1', 148, 154), 8) - 512).toString(8).padStart(6, '0'), 148);
    expect(await readAll(scratchFile(archive))).toEqual([['é', { x: '1' }]]);
  });

  test('only neighbours in one shard make a sample', async () => {
    const path = scratchFile(
      tarArchive([
        ['a.x', '1'],
        ['README', '-'],
        ['a.y', ''],
        ['b.x', '3'],
        ['a.z', '4'],
      ]),
    );
    const once = [
      ['a', { x: '1', y: '' }],
      ['b', { x: '3' }],
      ['a', { z: '4' }],
    ];
    expect(await readAll([path, scratchFile(''), scratchFile(tarArchive([])), path])).toEqual([...once, ...once]);
  });

  test.each([
    ['small', 700, 0, 900],
    ['large', 150, 20_000, 150_000],
  ])('%s samples come back by iteration and by index', async (_, count, least, most) => {
    const images = variedRecords(count, least, most);
    const members = images.flatMap((image, i) => [
      [`${i}.cls`, `${i}`],
      [`${i}.jpg`, image],
    ]);
    await using data = await openWebDataset(queue, scratchFile(tarArchive(members)));
    for (const samples of [await collect(data), await Promise.all(range(data.length).map((i) => data.get(i)))]) {
      const checked = samples.map(({ key, fields }, i) => [key, text(fields.cls), images[i].equals(fields.jpg)]);
      expect(checked).toEqual(range(count).map((i) => [`${i}`, `${i}`, true]));
    }
  });

  test.each(['base 256', 'PAX'])('a size past 8 GiB is read in %s', async (encoding) => {
    const size = 9 * 2 ** 30;
    const head =
      encoding === 'PAX'
        ? Buffer.concat([tarMember('p', `19 size=${size}\n`, { type: 'x' }), tarMember('huge.bin', '')])
        : tarMember('huge.bin', '', {
            edit: (header) => header.fill(0, 124, 136).fill(0x80, 124, 125).writeUIntBE(size, 130, 6),
          });
    const path = scratchFile(head);
    const descriptor = openSync(path, 'r+');
    writeSync(descriptor, tarArchive([['last.txt', 'end']]), { position: head.length + size });
    closeSync(descriptor);
    await using data = await openWebDataset(queue, path);
    expect(readable(await data.get(1))).toEqual(['last', { txt: 'end' }]);
    await expect(data.get(0)).rejects.toMatchObject({ code: 'ERR_TOO_LARGE' });
  });
});

describe('damage', () => {
  const members = range(5).flatMap((i) => [
    [`${i}.a`, 'first'],
    [`${i}.b`, 'second'],
  ]);
  const sound = tarArchive(members);
  const whole = (i) => [`${i}`, { a: 'first', b: 'second' }];

  test.each([0, 1, 4, 5, 9])(
    'a damaged header %i gives its offset, and skipping yields no partial sample',
    async (member) => {
      for (const bytes of [
        flipped(sound, 1024 * member + 1),
        Buffer.from(sound).fill(0, 1024 * member, 1024 * member + 512),
      ]) {
        const path = scratchFile(bytes);
        await expect(readAll(path)).rejects.toMatchObject({ code: 'ERR_CORRUPT', path, offset: 1024 * member });
        await using data = await openWebDataset(queue, path, { skipCorrupt: true });
        const kept = range(5).filter((i) => i !== (member - 1) >> 1 && i !== (member + 1) >> 1);
        expect([(await collect(data)).map(readable), data.skipped]).toEqual([kept.map(whole), 1]);
      }
    },
  );

  test('a cut anywhere before the end marker is found', async () => {
    for (const length of [1, 300, 512, 514, 600, 1024, 2048, 2100, 10_239, 10_240, 10_300]) {
      const cut = sound.subarray(0, length);
      for (const path of [scratchFile(cut), scratchFile(gzipSync(cut))]) {
        await expect(readAll(path), `${length}`).rejects.toMatchObject({ code: 'ERR_CORRUPT', path });
      }
    }
    expect(await readAll(scratchFile(sound.subarray(0, 10_240)), { skipCorrupt: true })).toEqual(range(5).map(whole));
  });

  test('samples behind a hole of zeros are not lost in silence', async () => {
    const path = scratchFile(Buffer.from(sound).fill(0, 4096, 8192));
    await expect(readAll(path)).rejects.toMatchObject({ code: 'ERR_CORRUPT', offset: 4096 });
  });

  test("gzip's checksum is checked, though it follows the end marker", async () => {
    const gzip = gzipSync(Buffer.concat([sound, Buffer.alloc(3 << 20)]));
    await expect(readAll(scratchFile(flipped(gzip, gzip.length - 6)))).rejects.toMatchObject({ code: 'ERR_CORRUPT' });
  });

  test.each([
    [
      'a field twice',
      [
        ['a.x', '1'],
        ['a.X', '2'],
      ],
      'ERR_CORRUPT',
    ],
    ['a malformed PAX header', [tarMember('p', '99 path=a\n', { type: 'x' }), ['a.x', '1']], 'ERR_CORRUPT'],
    [
      'a size past the end',
      [tarMember('a.x', '', { edit: (header) => header.write('77777777777', 124) })],
      'ERR_CORRUPT',
    ],
    ['a sparse member', [tarMember('a.x', '', { type: 'S' })], 'ERR_UNSUPPORTED'],
    ['another format', [Buffer.alloc(2000, 'text ')], 'ERR_FORMAT'],
  ])('%s is refused', async (_, parts, code) => {
    for (const index of [true, false])
      await expect(readAll(scratchFile(tarArchive(parts)), { index })).rejects.toMatchObject({ code });
  });
});

describe('writing', () => {
  // The lengths cross the point at which a PAX record's own length gains a digit.
  const keys = ['plain', 'ünï/cödé', ...range(8).map((i) => 'k'.repeat(983 + i)), 'k'.repeat(96), 'k'.repeat(97)];
  const samples = keys.map((key, i) => ({ key, fields: { txt: `sample ${i}`, 'a.b': Buffer.alloc(500 + i, 'x') } }));

  test.for(['x.tar', 'x.tgz'])("Python's tarfile, GNU tar and the reader agree on %s", async (name, context) => {
    const path = join(scratchFolder(), name);
    expect(await writeWebDataset(queue, path, samples)).toBe(samples.length);
    expect(await readAll(path)).toEqual(samples.map(readable));
    expect((await inspectDataset(queue, path)).compression).toBe(name === 'x.tar' ? 'none' : 'gzip');
    expect(await run('tar', ['-tf', path])).toMatchObject({ status: 0, stderr: '' });

    needs(context, existsSync(python), 'Python');
    const script =
      'import json,sys,tarfile; t=tarfile.open(sys.argv[1]); print(json.dumps([[m.name, t.extractfile(m).read().decode()] for m in t]))';
    const expected = samples.flatMap(({ key, fields }) =>
      Object.entries(fields).map(([field, value]) => [`${key}.${field}`, text(value)]),
    );
    expect(JSON.parse((await run(python, ['-c', script, path])).stdout)).toEqual(expected);
  });

  test.each([
    [[{ key: 'a.b', fields: { c: '' } }]],
    [[{ key: 'a', fields: { JPG: '' } }]],
    [[{ key: 'a', fields: { 'b/c': '' } }]],
    [[{ key: '__m__/a', fields: { b: '' } }]],
    [[{ key: '', fields: { b: '' } }]],
    [[{ key: 'a', fields: {} }]],
    [[{ key: 'a', fields: { b: 1 } }]],
    [
      [
        { key: 'a', fields: { b: '' } },
        { key: 'a', fields: { c: '' } },
      ],
    ],
    [[null]],
  ])('%j would not read back, and is refused', async (bad) => {
    const path = join(scratchFolder(), 'x.tar');
    await expect(writeWebDataset(queue, path, bad)).rejects.toMatchObject({ code: 'ERR_INVALID_ARGUMENT' });
    expect(existsSync(path)).toBe(false);
  });
});
