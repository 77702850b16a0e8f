import { writeFileSync } from 'node:fs';
import { layoutHeader } from './layout-header.js';

writeFileSync(new URL('../include/syclfs_layout.h', import.meta.url), layoutHeader());
