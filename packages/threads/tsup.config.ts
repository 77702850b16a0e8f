import { packageBuild } from '../../tsup.base.js';

export default packageBuild({ index: 'src/index.ts', worker: 'src/worker.ts' });
