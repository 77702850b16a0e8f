/** A BMP with a 40-byte header. `table` is the masks or the palette, as 32-bit words. */
export function bmp({ width, height, bits, compression = 0, table = [] as number[], data = [] as number[] }) {
  const head = Buffer.alloc(54 + 4 * table.length);
  head.write('BM');
  head.writeUInt32LE(head.length + data.length, 2);
  head.writeUInt32LE(head.length, 10);
  head.writeUInt32LE(40, 14);
  head.writeInt32LE(width, 18);
  head.writeInt32LE(height, 22);
  head.writeUInt16LE(1, 26);
  head.writeUInt16LE(bits, 28);
  head.writeUInt32LE(compression, 30);
  table.forEach((word, i) => head.writeUInt32LE(word, 54 + 4 * i));
  return Buffer.concat([head, Buffer.from(data)]);
}
