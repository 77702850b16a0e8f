export { createNodeFsDriver } from './node-fs-driver.js';
