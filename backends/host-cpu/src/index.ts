import { checkOptions, defineBackend, directTransport, type Backend } from '@syclfs/core/backend';
import { imageDecoder } from '@syclfs/image';
import { diagnoseNative, nativeAllocator, nativeDriver, type NativeOptions } from '@syclfs/native';
import { threads } from '@syclfs/threads';

export interface HostCpuOptions extends NativeOptions {
  /** How many threads run kernels: one for each core by default. */
  readonly threads?: number;
}

/** TypeScript kernels on worker threads, whose file calls go through the native engine straight into their arrays. */
export function hostCpu(options: HostCpuOptions = {}): Backend {
  checkOptions(options, ['threads', 'addon', 'ioUring', 'direct'], 'hostCpu');
  const { threads: count, ...native } = options;
  return defineBackend({
    name: 'host-cpu',
    device: threads({ count, allocator: nativeAllocator(native) }),
    transport: directTransport(),
    driver: () => nativeDriver(native),
    images: imageDecoder(),
    diagnose: (folder) => diagnoseNative(folder, native),
  });
}
