import { SyclfsError, type DeviceArray, type Queue } from '@syclfs/core';
import { copyBytes } from '@syclfs/core/backend';

export const PAGE_BYTES = 4096;

/** Where reads put their bytes. */
export interface MemorySource {
  shared(byteLength: number): Uint8Array;
  device(byteLength: number): DeviceArray<'u8'>;
}

/** Turns bytes that were just read into a sample's: a copy, or the same bytes where the caller has lent the memory. */
export type Keep = (bytes: Uint8Array) => Uint8Array;

/** In an `ArrayBuffer` of its own, so that a sample that is kept holds on to nothing else. */
export function copyOf(bytes: Uint8Array): Uint8Array {
  if (bytes.length < 256) return new Uint8Array(bytes);
  const copy = new Uint8Array(Buffer.allocUnsafeSlow(bytes.length).buffer);
  copyBytes(copy, bytes);
  return copy;
}

/** New memory each time, which lives for as long as any view of it is kept. */
export function freshMemory(queue: Queue): MemorySource {
  return {
    shared: (byteLength) => queue.allocShared('u8', checkArrayBytes(byteLength)),
    device: (byteLength) => queue.allocDevice('u8', byteLength),
  };
}

export function checkArrayBytes(byteLength: number): number {
  if (byteLength <= 2 ** 32) return byteLength;
  const reason = `a sample or batch of ${byteLength} bytes exceeds the 4 GiB of one array. Use smaller ones`;
  throw new SyclfsError('ERR_TOO_LARGE', reason, { operation: 'read' });
}

export function pageStart(offset: number): number {
  return offset - (offset % PAGE_BYTES);
}

export function pageEnd(offset: number): number {
  return pageStart(offset + PAGE_BYTES - 1);
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A `Buffer` over the same bytes, for its text methods. */
export function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}
