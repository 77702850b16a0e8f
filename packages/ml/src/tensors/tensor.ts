import { DeviceArray, SyclfsError, type ElementArray } from '@syclfs/core';
import { checkNotFreed, elementTypeOf, invalidArgument } from '@syclfs/core/backend';
import { quote } from '../plain-text.js';
import { byteLengthOf, isDtype, isShape, layoutOf, type Dtype } from './dtypes.js';

export interface TensorInfo {
  readonly dtype: Dtype;
  readonly shape: readonly number[];
}

export type TensorData = ElementArray | DeviceArray;

/** `data` is in C order and little-endian. A dtype that JavaScript lacks comes as raw bits. */
export interface Tensor<Data extends TensorData = ElementArray> extends TensorInfo {
  readonly data: Data;
}

export type ByName<T> = Readonly<Record<string, T>> | ReadonlyMap<string, T>;
export type Tensors = ByName<Tensor<TensorData>>;

interface Details {
  operation: string;
  path?: string;
}

export function toMap<T>(values: ByName<T>, name: string, details: Details): Map<string, T> {
  const kind = Object.prototype.toString.call(values);
  if (kind === '[object Object]') return new Map(Object.entries(values as Record<string, T>));
  if (kind === '[object Map]' && [...(values as Map<unknown, T>).keys()].every((key) => typeof key === 'string')) {
    return new Map(values as Map<string, T>);
  }
  throw invalidArgument(name, 'an object or a Map with names as its keys', values, details);
}

/** Returns copies of all but the data, which the caller cannot change under a running save. */
export function checkTensors(tensors: Tensors, details: Details): Map<string, Tensor<TensorData>> {
  const checked = toMap(tensors, 'the tensors', details);
  for (const [name, tensor] of checked) checked.set(name, checkTensor(name, tensor, details));
  return checked;
}

export function checkTensor(name: string, tensor: Tensor<TensorData>, details: Details): Tensor<TensorData> {
  if (typeof tensor !== 'object' || tensor === null || !('data' in tensor)) {
    throw invalidArgument(`the tensor ${quote(name)}`, '{ dtype, shape, data }', tensor, details);
  }
  const { dtype, shape, data } = tensor;
  if (!isDtype(dtype)) throw invalidArgument(`the dtype of ${quote(name)}`, 'one such as f32 or bf16', dtype, details);
  if (!isShape(shape) || Number.isNaN(byteLengthOf(dtype, shape))) {
    throw invalidArgument(`the shape of ${quote(name)}`, `a list of sizes that ${dtype} can have`, shape, details);
  }
  checkArray(data, tensor, `the data of ${quote(name)}`, details);
  return { dtype, shape: [...shape], data };
}

/** An array suits a tensor if it has the dtype's elements or bytes, and exactly, or with `isRoom` at least, its size. */
export function checkArray(array: unknown, info: TensorInfo, subject: string, details: Details, isRoom = false): void {
  const { element } = layoutOf(info.dtype);
  const type = array instanceof DeviceArray ? array.type : elementTypeOf(array);
  if (type !== element && type !== 'u8') {
    throw invalidArgument(subject, `an array of ${element} or of bytes, for ${info.dtype}`, array, details);
  }
  checkNotFreed(array as TensorData, details.operation);
  const [actual, needed] = [(array as TensorData).byteLength, byteLengthOf(info.dtype, info.shape)];
  if (isRoom ? actual >= needed : actual === needed) return;
  const reason = `${subject} has ${actual} bytes, but ${info.dtype} of shape ${quote(info.shape)} needs ${needed}`;
  throw new SyclfsError('ERR_INVALID_ARGUMENT', reason, details);
}

export function totalBytes(tensors: Iterable<TensorInfo>): number {
  return [...tensors].reduce((sum, { dtype, shape }) => sum + byteLengthOf(dtype, shape), 0);
}
