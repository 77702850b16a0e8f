import { SyclfsError, type ElementType } from '@syclfs/core';
import { elementBytes, type ArgumentShape, type BuiltKernel, type BuiltLaunch } from '@syclfs/core/backend';
import { loadAddon, type GpuInfo, type LoadedFunction } from '../addon.js';
import { checkGroupSize, gridAndBlock } from './geometry.js';
import type { Entry, Parameter } from './signatures.js';

const LOCAL_ALIGNMENT = 16;

const ELEMENT_TYPES: Readonly<Record<string, ElementType>> = {
  bool: 'u8',
  char: 'i8',
  'signed char': 'i8',
  'unsigned char': 'u8',
  short: 'i16',
  'unsigned short': 'u16',
  int: 'i32',
  'unsigned int': 'u32',
  long: 'i64',
  'unsigned long': 'u64',
  'long long': 'i64',
  'unsigned long long': 'u64',
  float: 'f32',
  double: 'f64',
};

/** Signed and unsigned integers of one width stand for each other, as they do in C. */
function areAlike(a: ElementType, b: ElementType): boolean {
  return a.replace('u', 'i') === b.replace('u', 'i');
}

/** What the parameter takes, if it does not take this argument. */
function mismatch({ type: spelling, byteLength }: Parameter, arg: ArgumentShape): string | undefined {
  const isValue = arg.kind === 'scalar' || arg.kind === 'local';
  const argBytes = arg.kind === 'local' ? 4 : arg.kind === 'scalar' && arg.type ? elementBytes(arg.type) : 8;
  if (spelling === undefined) return argBytes === byteLength ? undefined : `a value of ${byteLength} bytes`;
  const type = spelling.replace(/\s*\b(const|volatile|restrict)\b/g, '');
  if (/^syclfs/.test(type)) return arg.kind === 'accessor' ? undefined : 'an accessor, such as fs.access()';
  if (type.endsWith('*')) {
    if (isValue || (arg.kind === 'accessor' && type !== 'void*')) return 'an array';
    const element = ELEMENT_TYPES[type.slice(0, -1)];
    const isBytes = (each: ElementType): boolean => elementBytes(each) === 1;
    if (arg.kind === 'accessor' || !element || !arg.type || isBytes(element) || isBytes(arg.type)) return undefined;
    return areAlike(element, arg.type) ? undefined : `an array of ${element}`;
  }
  const element = ELEMENT_TYPES[type];
  if (!element) return arg.kind === 'scalar' && argBytes === byteLength ? undefined : `a scalar of ${byteLength} bytes`;
  const given = arg.kind === 'local' ? 'u32' : arg.type;
  return isValue && given && areAlike(element, given) ? undefined : `scalar('${element}', …)`;
}

function describe({ kind, type }: ArgumentShape): string {
  if (kind === 'local') return 'local memory, which a CUDA kernel takes as an unsigned offset into extern __shared__';
  if (kind === 'accessor') return 'an accessor';
  return kind === 'scalar' ? `scalar('${type}', …)` : `an array${type ? ` of ${type}` : ''}`;
}

export class CudaKernel implements BuiltKernel {
  readonly name: string;

  constructor(
    private readonly gpu: GpuInfo,
    private readonly entry: Entry,
    private readonly loaded: LoadedFunction,
  ) {
    this.name = entry.name;
  }

  check(args: readonly ArgumentShape[], groupSize: readonly number[] | undefined): void {
    const { parameters } = this.entry;
    const types = parameters.map(({ type, byteLength }) => type ?? `${byteLength} bytes`);
    const signature = `${this.name}(${types.join(', ')})`;
    if (args.length !== parameters.length) {
      const reason = `${signature} takes ${parameters.length} arguments, but args holds ${args.length}`;
      throw new SyclfsError('ERR_INVALID_ARGUMENT', reason);
    }
    args.forEach((arg, i) => {
      const expected = mismatch(parameters[i]!, arg);
      if (expected === undefined) return;
      const reason = `args[${i}] of ${signature} must be ${expected}, but got ${describe(arg)}`;
      throw new SyclfsError('ERR_INVALID_ARGUMENT', reason);
    });
    if (groupSize) checkGroupSize(groupSize, this.loaded.maxBlockThreads, this.name);
  }

  /** Resolves when the kernel has ended. */
  launch({ range, groupSize, args }: BuiltLaunch): Promise<void> {
    const slots = new BigUint64Array(args.length);
    let localBytes = 0;
    args.forEach((arg, i) => {
      if (arg.kind === 'memory') slots[i] = arg.span.block.address + BigInt(arg.span.byteOffset);
      else if (arg.kind === 'scalar') new Uint8Array(slots.buffer, 8 * i).set(arg.bytes);
      else {
        const offset = Math.ceil(localBytes / LOCAL_ALIGNMENT) * LOCAL_ALIGNMENT;
        slots[i] = BigInt(offset);
        localBytes = offset + arg.byteLength;
      }
    });
    const roomBytes = this.gpu.maxSharedBytes - this.loaded.staticSharedBytes;
    if (localBytes > roomBytes) {
      const reason = `${this.name} has room for ${roomBytes} bytes of local memory, but got ${localBytes}. Use less`;
      throw new SyclfsError('ERR_TOO_LARGE', reason);
    }
    const shape = [...gridAndBlock(range, groupSize, this.loaded.maxBlockThreads), localBytes];
    return loadAddon().launch(this.gpu.ordinal, this.loaded.handle, shape, slots);
  }
}

/** Finds a kernel by its whole name, or by its name without the namespace. */
export function findKernel(kernels: readonly CudaKernel[], name: string): CudaKernel {
  const exact = kernels.filter((kernel) => kernel.name === name);
  const found = exact.length > 0 ? exact : kernels.filter((kernel) => kernel.name.endsWith(`::${name}`));
  if (found.length === 1) return found[0]!;
  const reason =
    found.length > 1
      ? `${found.length} kernels are named ${name}. Give each a name of its own`
      : `there is no kernel named ${name}. The source has ${kernels.map((kernel) => kernel.name).join(', ') || 'no __global__ function'}`;
  throw new SyclfsError('ERR_INVALID_ARGUMENT', reason);
}
