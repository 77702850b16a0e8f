// The SSG double is also a discrete GPU: its kernels cannot reach host memory, nor the host its device memory.
import { createQueue } from '@syclfs/core';
import { opencl } from '@syclfs/opencl';
import { rpcPosix } from '@syclfs/rpc-posix';
import { runProgram } from '@syclfs/testing';
import { expect, onTestFinished, test } from 'vitest';
import { useDouble } from '../../../backends/amd-ssg/test/double.js';
import { defineMemoryCases } from './memory-cases.js';

defineMemoryCases(useDouble);

test('an allocation that the device cannot make says why', async (context) => {
  const { inject } = useDouble(context);
  const queue = await createQueue(rpcPosix({ device: opencl({ device: 'gpu' }) }));
  onTestFinished(() => queue.close());
  expect(() => queue.allocDevice('f64', 2 ** 45)).toThrow(expect.objectContaining({ code: 'ERR_TOO_LARGE' }));
  inject('clSVMAlloc -4');
  expect(() => queue.allocDevice('u8', 1)).toThrow(expect.objectContaining({ code: 'ENOMEM' }));
});

const PROGRAM = `
  import { buildKernels, createFs, createQueue, launch } from '@syclfs/core';
  import { diagnoseOpencl, opencl } from '@syclfs/opencl';
  import { rpcPosix } from '@syclfs/rpc-posix';
  console.log(JSON.stringify(await diagnoseOpencl()));
  try {
    const queue = await createQueue(rpcPosix({ device: opencl() }));
    const bundle = await buildKernels(queue, { opencl: 'kernel void twice(global int *a) { *a *= 2; }' });
    const array = queue.allocShared('i32', 2).fill(21);
    launch(queue, [1], bundle.kernel('twice'), { args: [array.subarray(1)] });
    await queue.wait();
    console.log(array.join());
    await createFs(queue, { type: 'u8', channelCount: 1, bufferLength: 1 });
  } catch (error) {
    console.log(error.code, error.message);
  }`;

test('a device with only coarse-grained memory runs kernels, and refuses files with the remedy', async (context) => {
  useDouble(context);
  const [findings, ...rest] = (await runProgram(PROGRAM, { env: { SYCLFS_SSG_SVM: '1' } })).stdout.trim().split('\n');
  expect(JSON.parse(findings)).toMatchObject([{ ok: false, detail: expect.stringContaining('cannot open files') }]);
  expect(rest).toEqual(['21,42', expect.stringMatching(/^ERR_UNSUPPORTED .*no fine-grained.*Choose a device/)]);
});

test('a device with no shared virtual memory is refused with the remedy', async (context) => {
  useDouble(context);
  const { stdout } = await runProgram(PROGRAM, { env: { SYCLFS_SSG_SVM: '0' } });
  expect(stdout).toMatch(/ERR_UNSUPPORTED .*no shared virtual memory.*pocl-opencl-icd/);
});
