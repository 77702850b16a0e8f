// CRC-32C in JavaScript. Polynomials are bit-reversed: the top bit is x⁰.
const POLYNOMIAL = 0x82f63b78;
const X_TO_THE_8 = 1 << 23;

let table: Int32Array | undefined;
let squares: number[] | undefined;

function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    product ^= b & (a >> 31);
    b = (b >>> 1) ^ (POLYNOMIAL & -(b & 1));
  }
  return product;
}

/** Row `n` says what a byte adds to the remainder when `n` more bytes follow it. */
function buildTable(): Int32Array {
  const rows = new Int32Array(8 * 256);
  for (let i = 0; i < rows.length; i++) rows[i] = multiply(X_TO_THE_8, i < 256 ? i : rows[i - 256]!);
  return rows;
}

export function extendChecksum(checksum: number, bytes: Uint8Array): number {
  const rows = (table ??= buildTable());
  const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let state = ~checksum;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    const low = state ^ words.getInt32(at, true);
    const high = words.getInt32(at + 4, true);
    state =
      rows[0x700 | (low & 255)]! ^
      rows[0x600 | ((low >>> 8) & 255)]! ^
      rows[0x500 | ((low >>> 16) & 255)]! ^
      rows[0x400 | (low >>> 24)]! ^
      rows[0x300 | (high & 255)]! ^
      rows[0x200 | ((high >>> 8) & 255)]! ^
      rows[0x100 | ((high >>> 16) & 255)]! ^
      rows[high >>> 24]!;
  }
  for (; at < bytes.length; at++) state = (state >>> 8) ^ rows[(state ^ bytes[at]!) & 255]!;
  return ~state >>> 0;
}

/** What a checksum contributes once `byteLength` more bytes have followed: its product with x^(8 · byteLength). */
export function advanceChecksum(checksum: number, byteLength: number): number {
  if (!squares) {
    squares = [X_TO_THE_8];
    for (let bit = 0; bit < 53; bit++) squares.push(multiply(squares[bit]!, squares[bit]!));
  }
  for (let bit = 0; byteLength > 0; bit++, byteLength = Math.floor(byteLength / 2)) {
    if (byteLength % 2 === 1) checksum = multiply(squares[bit]!, checksum);
  }
  return checksum;
}
