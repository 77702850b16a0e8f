// The factories that other threads instantiate.
export { createFileCalls } from './files/file-calls.js';
export { createFileServer } from './files/file-server.js';
export { createForwarder } from './functions/forwarder.js';
export { bindRpc } from './functions/rpc-binding.js';
