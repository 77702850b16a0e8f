export type { Fault, MockCall, MockOperation } from './faults.js';
export type { FileContent, MockFiles } from './memory-files.js';
export { mock, type MockBackend, type MockOptions } from './mock.js';
