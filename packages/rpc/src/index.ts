export { mailboxTransport } from './files/transport.js';
export { deviceHeaders, includeDirectory } from './headers.js';
export { errorCodeOf } from './mailbox/result-codes.js';
