export * from './datasets/index.js';
export { detectRanks, type Ranks } from './ranks.js';
