import { packageBuild } from '../tsup.base.js';

export default packageBuild({ index: 'src/index.ts', main: 'src/main.ts', kernels: 'src/kernels/index.ts' });
