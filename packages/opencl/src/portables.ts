export { viewCoherent } from './coherent-views.js';
