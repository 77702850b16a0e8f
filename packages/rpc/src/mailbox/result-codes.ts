import { constants } from 'node:os';
import type { ErrorCode } from '@syclfs/core';

/** The negative number by which device code knows each error: the negated errno, or one of our own. */
export const RESULT_CODES: ReadonlyMap<ErrorCode, number> = new Map<ErrorCode, number>([
  ['ERR_INVALID_ARGUMENT', -1001],
  ['ERR_TOO_LARGE', -1002],
  ['ERR_CLOSED', -1003],
  ['ERR_UNSUPPORTED', -1004],
  ['ERR_DENIED', -1005],
  ['ERR_KERNEL', -1006],
  ['ERR_FORMAT', -1007],
  ['ERR_CORRUPT', -1008],
  ...Object.entries(constants.errno).map(([name, errno]): [ErrorCode, number] => [name as ErrorCode, -errno]),
]);

/** The name of a failed call's result, such as `'ENOENT'`, or `undefined` for any other number. */
export function errorCodeOf(result: number | bigint): ErrorCode | undefined {
  for (const [name, code] of RESULT_CODES) if (code === Number(result)) return name;
  return undefined;
}
