import { SyclfsError } from '@syclfs/core';
import { invalidArgument } from '@syclfs/core/backend';
import { isRecord } from '../lenient-json.js';
import { quote } from '../plain-text.js';

const NUMBER_TAG = '$syclfs.number';
const BIGINT_TAG = '$syclfs.bigint';

/** A copy of `meta` as plain JSON. A loss of NaN and a bigint seed survive; what JSON would mangle is refused. */
export function encodeMeta(meta: unknown, details: { operation: string; path: string }): unknown {
  const replace = (key: string, value: unknown): unknown => {
    if (typeof value === 'bigint') return { [BIGINT_TAG]: String(value) };
    if (typeof value === 'number' && !Number.isFinite(value)) return { [NUMBER_TAG]: String(value) };
    const kind = Object.prototype.toString.call(value).slice(8, -1);
    if (['Object', 'Array', 'String', 'Number', 'Boolean', 'Null', 'Undefined'].includes(kind)) return value;
    throw invalidArgument(key === '' ? 'meta' : `${quote(key)} in meta`, 'plain JSON data', value, details);
  };
  try {
    return meta === undefined ? undefined : JSON.parse(JSON.stringify(meta, replace));
  } catch (cause) {
    if (cause instanceof SyclfsError) throw cause;
    throw new SyclfsError('ERR_INVALID_ARGUMENT', 'meta must be JSON data with no cycle', { ...details, cause });
  }
}

export function decodeMeta(encoded: unknown): unknown {
  if (encoded === undefined) return undefined;
  return JSON.parse(JSON.stringify(encoded), (_key, value: unknown) => {
    if (!isRecord(value)) return value;
    const { [NUMBER_TAG]: number, [BIGINT_TAG]: bigint } = value;
    if (typeof bigint === 'string' && /^-?\d+$/.test(bigint)) return BigInt(bigint);
    return typeof number === 'string' ? Number(number) : value;
  });
}
