import { constants } from 'node:buffer';
import { commandBarrier, DeviceArray, memcpy, type ElementArray, type Queue } from '@syclfs/core';
import { ARRAY_CLASSES, bytesOf, checkNotFreed, elementBytes, elementTypeOf } from '@syclfs/core/backend';
import { copyBytesAsync } from '@syclfs/native';
import { byteLengthOf, layoutOf } from './dtypes.js';
import type { TensorData, TensorInfo } from './tensor.js';

/** Direct I/O moves bytes with no copy where address and file position are congruent modulo this. */
export const PAGE_BYTES = 4096;

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}

/** Shared bytes that start on a page. In doubles, since an array of bytes ends at 4 GiB. */
export function allocateBytes(queue: Queue, byteLength: number): Float64Array {
  return queue.allocShared('f64', Math.ceil(byteLength / 8));
}

export function allocateTensor(queue: Queue, { dtype, shape }: TensorInfo, isOnDevice: boolean): TensorData {
  const { element } = layoutOf(dtype);
  const length = byteLengthOf(dtype, shape) / elementBytes(element);
  return isOnDevice ? queue.allocDevice(element, length) : queue.allocShared(element, length);
}

export function fitsOneArray({ dtype, shape }: TensorInfo): boolean {
  return byteLengthOf(dtype, shape) / elementBytes(layoutOf(dtype).element) <= constants.MAX_LENGTH;
}

/** The array of a tensor that lies at `byteOffset` in this memory. */
export function viewTensor(memory: ArrayBufferView, byteOffset: number, { dtype, shape }: TensorInfo): ElementArray {
  const { element } = layoutOf(dtype);
  const length = byteLengthOf(dtype, shape) / elementBytes(element);
  return new ARRAY_CLASSES[element](memory.buffer, memory.byteOffset + byteOffset, length);
}

/** The start of the caller's array as a tensor's data: in the dtype's elements, unless it is bytes that are unaligned. */
export function fitTensor(array: TensorData, info: TensorInfo): TensorData {
  const { element } = layoutOf(info.dtype);
  const byteLength = byteLengthOf(info.dtype, info.shape);
  const type = array instanceof DeviceArray ? array.type : elementTypeOf(array);
  if (type === element && array.byteLength === byteLength) return array;
  if (array instanceof DeviceArray) return array.as('u8').subarray(0, byteLength).as(element);
  return array.byteOffset % elementBytes(element) === 0 ? viewTensor(array, 0, info) : bytesOf(array, 0, byteLength);
}

export function sliceBytes(data: TensorData, byteOffset: number, byteLength: number): TensorData {
  if (byteLength === data.byteLength) return data;
  if (data instanceof DeviceArray) return data.as('u8').subarray(byteOffset, byteOffset + byteLength);
  return bytesOf(data, byteOffset, byteLength);
}

/** Cuts a length into `[offset, length]` pieces. */
export function* piecesOf(byteLength: number, pieceBytes: number): Generator<[number, number]> {
  for (let offset = 0; offset < byteLength; offset += pieceBytes) {
    yield [offset, Math.min(pieceBytes, byteLength - offset)];
  }
}

/** Copies between equally long arrays of any kind, off the event loop. */
export async function copyData(queue: Queue, destination: TensorData, source: TensorData): Promise<void> {
  if (source.byteLength === 0) return;
  if (destination instanceof DeviceArray || source instanceof DeviceArray) {
    await memcpy(queue, destination, source, source.byteLength, { track: true }).wait();
    return;
  }
  await copyBytesAsync(destination, source);
  // Afterwards, since the queue does not hold a free back for this copy.
  checkNotFreed(source, 'copy');
}

/** Waits for the commands submitted so far, which may still be computing what is about to be saved. */
export async function awaitCommands(queue: Queue): Promise<void> {
  await commandBarrier(queue, { track: true }).wait();
}

/** Gives memory back, without waiting for unrelated kernels as `free` does. A closed queue has freed it already. */
export function discard(queue: Queue, array: TensorData): void {
  (async () => queue.free(array))().catch(() => {});
}

/** Buffers for the length of one call, made when first needed and then reused. */
export class StagingPool {
  private readonly all: Uint8Array[] = [];
  private readonly idle: Uint8Array[] = [];

  constructor(private readonly queue: Queue) {}

  take(byteLength: number): Uint8Array {
    const index = this.idle.findIndex((buffer) => buffer.length >= byteLength);
    if (index >= 0) return this.idle.splice(index, 1)[0]!;
    // Sizes in steps of four keep the buffers that are outgrown to a third of the largest.
    const step = 2 * PAGE_BYTES + 2 * 4 ** Math.ceil(Math.log2(Math.max(1, byteLength / 2 - PAGE_BYTES)) / 2);
    this.all.push(this.queue.allocShared('u8', step));
    return this.all.at(-1)!;
  }

  give(buffer: Uint8Array): void {
    this.idle.push(buffer);
  }

  close(): void {
    for (const buffer of this.all.splice(0)) discard(this.queue, buffer);
  }
}
