const LOOP_LIMIT_BYTES = 48;
const NATIVE_FROM_BYTES = 1024;

/**
 * Copies between arrays of which one is shared. V8 copies shared memory a word at a time, and a byte at a time where
 * it is unaligned, so long runs go through `Buffer.fill`, which is a plain memcpy when the pattern fits once.
 */
export function copyBytes(target: Uint8Array, targetAt: number, source: Uint8Array, sourceAt: number, length: number): void {
  if (length <= LOOP_LIMIT_BYTES) {
    for (let i = 0; i < length; i++) target[targetAt + i] = source[sourceAt + i]!;
    return;
  }
  const bytes = new Uint8Array(source.buffer, source.byteOffset + sourceAt, length);
  if (length < NATIVE_FROM_BYTES) target.set(bytes, targetAt);
  else Buffer.from(target.buffer, target.byteOffset + targetAt, length).fill(bytes);
}
