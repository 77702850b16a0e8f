export { amdSsg, type AmdSsgOptions } from './backend.js';
