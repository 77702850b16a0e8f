export { opencl, type OpenclDevice } from './device.js';
export { diagnoseOpencl } from './diagnosis.js';
export { listOpenclDevices, type OpenclDeviceDescription, type OpenclOptions } from './discovery.js';
export type { OpenclBlock } from './memory.js';
export { openclStatusName } from './status.js';
