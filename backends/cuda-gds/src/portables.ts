export { createCuFileDriver } from './storage/driver.js';
