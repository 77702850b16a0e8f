export { rpcPosix, type RpcPosixOptions } from './rpc-posix.js';
