export { callingThread } from './calling-thread-device.js';
export { threads, type ThreadsOptions } from './threads-device.js';
