import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { needs, toolCache } from '@syclfs/testing';
import type { TestContext } from 'vitest';

const POCL_DRIVER = '/etc/OpenCL/vendors/pocl.icd';

export function needsPocl(context: TestContext): void {
  needs(context, existsSync(POCL_DRIVER), 'PoCL (apt-get install pocl-opencl-icd)');
}

/** The environment of a process that sees PoCL alone. */
export function poclEnvironment(context: TestContext): NodeJS.ProcessEnv {
  needsPocl(context);
  return { OCL_ICD_VENDORS: POCL_DRIVER, OPENCL_LAYERS: undefined };
}

/** The environment of a process that sees Intel's runtime alone. It needs a newer C++ library than Node loads. */
export function intelEnvironment(context: TestContext): NodeJS.ProcessEnv {
  const prefix = join(toolCache, 'dpcpp');
  needs(context, existsSync(join(prefix, '.specs')), "Intel's OpenCL runtime (scripts/test --all)");
  return {
    LD_PRELOAD: join(prefix, 'lib/libstdc++.so.6'),
    OCL_ICD_VENDORS: join(prefix, 'etc/OpenCL/vendors'),
    OPENCL_LAYERS: undefined,
  };
}
