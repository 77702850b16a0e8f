import { defineMemoryCases } from './memory-cases.js';
import { needsPocl } from './runtimes.js';

defineMemoryCases(needsPocl);
