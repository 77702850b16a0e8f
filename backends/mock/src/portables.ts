export { createMemoryDriver } from './memory-driver.js';
