export { createSsgDriver } from './driver.js';
