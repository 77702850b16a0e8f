export {
  openCheckpoints,
  type CheckpointOptions,
  type Checkpoints,
  type SaveOptions,
} from './checkpoints/checkpoints.js';
export { checkpointInterval, type CheckpointIntervalOptions } from './checkpoints/interval.js';
export type { Restored, RestoreOptions } from './checkpoints/restore.js';
export type { StepReport } from './checkpoints/search.js';
export * from './datasets/index.js';
export type { TensorFormat } from './formats/catalog.js';
export { readDeepSpeedConfig, type DeepSpeedOptions } from './offload/deepspeed.js';
export { openOffload, type OffloadGetOptions, type OffloadOptions, type OffloadStore } from './offload/store.js';
export type { OffloadStats } from './offload/tier.js';
export { detectRanks, type Ranks } from './ranks.js';
export { convertTensors, type Conversion, type ConvertOptions } from './tensors/convert.js';
export type { Dtype, FloatDtype } from './tensors/dtypes.js';
export { inspectTensors, type Inspection } from './tensors/inspect.js';
export { openTensors, type LoadAllOptions, type LoadOptions, type TensorModel } from './tensors/model.js';
export type { OpenTensorsOptions } from './tensors/open.js';
export type { Progress } from './tensors/progress.js';
export { saveTensors, type SaveTensorsOptions } from './tensors/save.js';
export type { Slice } from './tensors/selection.js';
export type { Tensor, TensorInfo, Tensors } from './tensors/tensor.js';
export { verifyTensors, type Verification } from './tensors/verify.js';
