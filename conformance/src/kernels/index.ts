export { contend, follow_chain, reverse_file } from './files.js';
export { play_groups, play_items } from './interpreter.js';
