export { cudaGds, type CudaGdsOptions } from './backend.js';
