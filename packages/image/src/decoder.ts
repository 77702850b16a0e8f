import { SyclfsError } from '@syclfs/core';
import type { ImageDecoder } from '@syclfs/core/backend';

export function createDecoder(): ImageDecoder {
  return {
    decode() {
      throw new SyclfsError('ERR_UNSUPPORTED', 'no picture format is built in yet');
    },
  };
}
