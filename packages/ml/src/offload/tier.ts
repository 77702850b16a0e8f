import type { Tensor, TensorData, TensorInfo } from '../tensors/tensor.js';

export interface OffloadStats {
  /** Of all the tensors in the store. */
  storedBytes: number;
  /** The host memory that the store has taken. */
  memoryBytes: number;
  /** The tensors asked for that were in memory or on their way there, and those that were not. */
  hits: number;
  misses: number;
}

/** Where a store keeps its tensors. Its calls are checked already, and never overlap on one name. */
export interface Tier {
  readonly tensors: ReadonlyMap<string, TensorInfo>;
  put(name: string, tensor: Tensor<TensorData>): Promise<void>;
  get(name: string, destination: TensorData, signal: AbortSignal | undefined): Promise<void>;
  prefetch(names: readonly string[]): void;
  borrow<T>(names: readonly string[], isReadOnly: boolean, work: (tensors: Tensor[]) => Promise<T>): Promise<T>;
  delete(name: string): Promise<void>;
  flush(): Promise<void>;
  stats(): Omit<OffloadStats, 'storedBytes'>;
  close(): Promise<void>;
}
