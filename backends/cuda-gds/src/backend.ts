import { SyclfsError } from '@syclfs/core';
import { defineBackend, type Backend, type DeviceProvider } from '@syclfs/core/backend';

export interface CudaGdsOptions {
  device?: DeviceProvider;
}

export function cudaGds(_options: CudaGdsOptions = {}): Backend {
  const refuse = (): never => {
    throw new SyclfsError('ERR_UNSUPPORTED', 'this build of cuda-gds has no addon', { operation: 'createQueue' });
  };
  return defineBackend({
    name: 'cuda-gds',
    device: { kind: 'cuda', open: refuse },
    transport: { name: 'mailbox', footprint: refuse, connect: refuse },
    driver: refuse,
  });
}
