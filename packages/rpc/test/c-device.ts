import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { nextBlockId, portableValue } from '@syclfs/core/backend';
import { includeDirectory } from '@syclfs/rpc';
import { hasCommand, needs, scratchFolder } from '@syclfs/testing';

const KERNELS = ['own_element', 'until_told', 'through_pinned', 'never_closes', 'gather_and_append'];
export const THREADS = 4;
const nodeHeaders = join(process.execPath, '../../include/node');
let addon;

function compile() {
  const output = join(scratchFolder(), 'c-device.node');
  const flags = [
    '-std=c11',
    '-O2',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-Wno-unused-parameter',
    '-shared',
    '-fPIC',
    '-pthread',
  ];
  const source = join(import.meta.dirname, 'kernels/c-device.c');
  execFileSync('gcc', [...flags, `-I${includeDirectory}`, '-isystem', nodeHeaders, source, '-o', output]);
  return createRequire(import.meta.url)(output);
}

/**
 * A device that runs the kernels of c-device.c. Like a GPU, it tells the host only the address of its device memory.
 * `launched` resolves to the mailbox's bytes and the launch's place in them.
 */
export function cDevice(context) {
  needs(context, hasCommand('gcc') && existsSync(nodeHeaders), "gcc and Node's headers");
  addon ??= compile();
  const bytesById = new Map();
  const bytesOfSpan = ({ block, byteOffset, byteLength, view }) =>
    view
      ? new Uint8Array(view.buffer, view.byteOffset, byteLength)
      : bytesById.get(block.id).subarray(byteOffset, byteOffset + byteLength);
  function allocate(byteLength) {
    const bytes = new Uint8Array(new SharedArrayBuffer(byteLength));
    const block = { id: nextBlockId(), byteLength, address: addon.addressOf(bytes) };
    bytesById.set(block.id, bytes);
    return { block, host: { buffer: bytes.buffer, byteOffset: 0 }, mapped: portableValue(bytes) };
  }
  let announce;
  const launched = new Promise((resolve) => (announce = resolve));
  const device = {
    info: {
      kind: 'c',
      name: 'C threads',
      language: 'opencl',
      computeUnits: THREADS,
      maxGroupSize: 1,
      maxLocalBytes: 0,
    },
    allocShared: (byteLength) => ({ ...allocate(byteLength), mapped: undefined }),
    allocDevice: (byteLength) => ({ block: allocate(byteLength).block }),
    allocCoherent: allocate,
    free() {},
    copy: async (to, from) => bytesOfSpan(to).set(bytesOfSpan(from)),
    build: async () => ({ kernel: (name) => ({ name, check() {} }) }),
    async run([{ kernel, range, args }]) {
      const done = new Int32Array(new SharedArrayBuffer(4));
      const addresses = args.map(({ span }) => span.block.address + BigInt(span.byteOffset));
      addon.start(
        BigUint64Array.from([KERNELS.indexOf(kernel.name), range[0], ...addresses, addon.addressOf(done)], BigInt),
      );
      const [{ span }] = args;
      announce({ bytes: bytesById.get(span.block.id), launchByte: span.byteOffset });
      while (Atomics.load(done, 0) < THREADS) await delay(2);
    },
    async close() {},
  };
  return { kind: 'c', open: async () => device, launched, addressOf: addon.addressOf };
}
