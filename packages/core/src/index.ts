export type { ElementArray, ElementType, ElementValue } from './elements.js';
export { SyclfsError, type ErrorCode } from './errors.js';
