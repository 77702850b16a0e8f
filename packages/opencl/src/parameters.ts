import type { ElementType } from '@syclfs/core';
import { elementBytes, type ArgumentShape } from '@syclfs/core/backend';
import type { Parameter } from './addon.js';

const ELEMENT_TYPES: Readonly<Record<string, ElementType>> = {
  char: 'i8',
  uchar: 'u8',
  short: 'i16',
  ushort: 'u16',
  half: 'u16',
  int: 'i32',
  uint: 'u32',
  long: 'i64',
  ulong: 'u64',
  float: 'f32',
  double: 'f64',
};

/** Some compilers report the name of `syclfs_t`, and some what it stands for. */
const ACCESSOR_TYPE = /^(struct )?syclfs_(t$|impl_)/;

/** The element type and vector width of a built-in type, or of what it points to. A typedef or a struct has none. */
function builtInType({ typeName }: Parameter): { type: ElementType; width: number } | undefined {
  const [, name = '', width = '1'] =
    /^(?:atomic_)?([a-z]+)(\d+)?\s*\*?$/.exec(typeName.replace('unsigned ', 'u')) ?? [];
  return Object.hasOwn(ELEMENT_TYPES, name) ? { type: ELEMENT_TYPES[name]!, width: Number(width) } : undefined;
}

/** Signed and unsigned integers of one size have the same bits, as they do in a C call. */
const isSameLayout = (a: ElementType, b: ElementType): boolean => a.replace('i', 'u') === b.replace('i', 'u');

/** The multiple of bytes at which an array for this parameter must start. */
export function alignmentBytes(parameter: Parameter): number {
  const builtIn = builtInType(parameter);
  return builtIn ? elementBytes(builtIn.type) * (builtIn.width === 3 ? 4 : builtIn.width) : 1;
}

export function declaration({ space, typeName, name }: Parameter): string {
  if (ACCESSOR_TYPE.test(typeName)) return `syclfs_t ${name}`;
  return [typeName.endsWith('*') ? space : '', typeName, name].filter(Boolean).join(' ');
}

export function describeArgument({ kind, type }: ArgumentShape): string {
  if (kind === 'accessor') return 'an accessor';
  const noun = { memory: 'an array', scalar: 'a scalar', local: 'local memory' }[kind];
  return type ? `${noun} of ${type}` : noun;
}

/** What the parameter takes, if that is not this argument. */
export function mismatch(parameter: Parameter, { kind, type }: ArgumentShape): string | undefined {
  const builtIn = builtInType(parameter);
  if (/^(image\w+|sampler|queue)_t$/.test(parameter.typeName)) return 'an object that syclfs cannot pass. Use an array';
  if (parameter.space === 'private') {
    if (builtIn && builtIn.width > 1) return 'a vector, which syclfs cannot pass. Use an array, or several scalars';
    const fits = kind === 'scalar' && (!builtIn || !type || isSameLayout(builtIn.type, type));
    return fits ? undefined : builtIn ? `scalar('${builtIn.type}', value)` : 'scalar(type, value)';
  }
  // Bytes may stand for anything, on either side.
  const holdsElements =
    !builtIn || !type || isSameLayout(builtIn.type, type) || [builtIn.type, type].some((t) => elementBytes(t) === 1);
  if (parameter.space === 'local') {
    return kind === 'local' && holdsElements ? undefined : `localMemory('${builtIn?.type ?? 'u8'}', length)`;
  }
  if (ACCESSOR_TYPE.test(parameter.typeName)) {
    return kind === 'accessor' ? undefined : 'an accessor, such as fs.access()';
  }
  if (kind === 'memory' ? holdsElements : kind === 'accessor' && !builtIn) return undefined;
  return builtIn ? `an array of ${builtIn.type}` : 'an array';
}
