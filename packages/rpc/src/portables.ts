// The factories that other threads instantiate.
export { createFileCalls } from './files/file-calls.js';
export { createFileServer } from './files/file-server.js';
