export { mailboxTransport } from './files/transport.js';
export { createRpc, type Rpc } from './functions/create-rpc.js';
export type { CallOptions, HostFunctions, KernelRpc, PendingCall } from './functions/kernel-api.js';
export type { RpcOptions } from './functions/rpc-options.js';
export { hostFunction, type HostFunction, type TypedFunction } from './functions/signatures.js';
export { deviceHeaders, includeDirectory } from './headers.js';
export { errorCodeOf } from './mailbox/result-codes.js';
