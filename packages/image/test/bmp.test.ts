import { instantiate } from '@syclfs/core/backend';
import { imageDecoder } from '@syclfs/image';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bmp } from './bmp-writer.js';

const decoder = await instantiate(imageDecoder(), undefined);
const table = [0xff0000, 0x00ff00, 0x0000ff];
const [R, G, B, BLACK] = ['ff0000ff', '00ff00ff', '0000ffff', '000000ff'];

// Each is 2 × 2, and most store the bottom row first.
const SAMPLES = {
  '1 bit': [{ bits: 1, table: table.slice(0, 2), data: [0x80, 0, 0, 0, 0x40, 0, 0, 0] }, [R, G, G, R]],
  '2 bits, one past the palette': [{ bits: 2, table, data: [0xb0, 0, 0, 0, 0x10] }, [R, G, B, BLACK]],
  '4 bits, top down': [{ bits: 4, height: -2, table, data: [0x01, 0, 0, 0, 0x20, 0, 0, 0] }, [R, G, B, R]],
  '16 bits': [{ bits: 16, data: [0x1f, 0, 0, 0, 0, 0x7c, 0xe0, 3] }, [R, G, B, BLACK]],
  '24 bits': [{ bits: 24, data: [255, 0, 0, 0, 0, 0, 9, 9, 0, 0, 255, 0, 255, 0, 9, 9] }, [R, G, B, BLACK]],
  'masks with alpha': [
    { bits: 16, compression: 6, table: [0xf, 0xf0, 0xf00, 0xf000], data: [0, 0xff, 0, 0x80, 0xf, 0xf0, 0xf0, 0xf0] },
    [R, G, B, '00000088'],
  ],
  'RLE8 with a jump': [{ bits: 8, compression: 1, table, data: [2, 2, 0, 0, 0, 2, 1, 0, 1, 1, 0, 1] }, [R, G, B, B]],
  'RLE4 with literals': [{ bits: 4, compression: 2, table, data: [0, 3, 0x21, 0, 0, 0, 2, 0x12] }, [G, B, B, G]],
};
const files = Object.values(SAMPLES).map(([fields]) => bmp({ width: 2, height: 2, ...fields }));

test.each(Object.entries(SAMPLES))('%s', (_, [fields, colours]) => {
  const pixels = Buffer.alloc(17).subarray(1);
  expect(decoder.decode(bmp({ width: 2, height: 2, ...fields }), pixels, () => false)).toEqual([2, 2]);
  expect(pixels.toString('hex')).toBe(colours.join(''));
});

test.each([
  ['ERR_TOO_LARGE', /2147483647 × 2147483648/, { width: 2 ** 31 - 1, height: -(2 ** 31), bits: 24 }],
  ['ERR_CORRUPT', /57 bytes of 68/, { bits: 24, data: [1, 2, 3] }],
  ['ERR_CORRUPT', /size is -2/, { width: -2, bits: 24 }],
  ['ERR_CORRUPT', /no palette/, { bits: 8, data: Array(8).fill(0) }],
  ['ERR_CORRUPT', /has a gap/, { bits: 16, compression: 3, table: [5, 2, 8], data: Array(8).fill(0) }],
  ['ERR_CORRUPT', /passes the end of row 0/, { bits: 8, compression: 1, table, data: [200, 1] }],
  ['ERR_CORRUPT', /runs end at row 1/, { bits: 8, compression: 1, table, data: [2, 1, 0, 0] }],
  ['ERR_FORMAT', /compression 4/, { bits: 0, compression: 4 }],
])('%s: %s', (code, message, fields) => {
  expect(() => decoder.decode(bmp({ width: 2, height: 2, ...fields }), new Uint8Array(64), () => false)).toThrow(
    expect.objectContaining({ code, message: expect.stringMatching(message) }),
  );
});

test('a mutated file is decoded within its size, or refused with a reason', () => {
  const edits = fc.array(fc.tuple(fc.integer({ min: 2, max: 80 }), fc.oneof(fc.nat(8), fc.nat(255))), { maxLength: 4 });
  const outcomes = new Set();
  const property = fc.property(fc.constantFrom(...files), edits, fc.nat(200), (file, changes, length) => {
    const mutated = Uint8Array.from(file.subarray(0, length));
    for (const [at, byte] of changes) mutated[at] = byte;
    const pixels = new Uint8Array(1024).fill(0xaa);
    let size;
    try {
      size = decoder.decode(mutated, pixels, () => false);
    } catch (error) {
      outcomes.add(error.code);
      return error.name === 'SyclfsError';
    }
    outcomes.add('decoded');
    const usedBytes = size[0] * size[1] * 4;
    return usedBytes > 0 && usedBytes <= 1024 && pixels.subarray(usedBytes).every((byte) => byte === 0xaa);
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
  expect([...outcomes].sort()).toEqual(['ERR_CORRUPT', 'ERR_FORMAT', 'ERR_TOO_LARGE', 'decoded']);
});
