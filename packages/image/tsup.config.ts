import { packageBuild } from '../../tsup.base.js';

export default packageBuild({
  index: 'src/index.ts',
  decoder: 'src/decoder.ts',
  'sharp-thread': 'src/sharp-thread.ts',
});
