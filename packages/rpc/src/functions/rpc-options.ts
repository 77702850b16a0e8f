import { checkCount, checkOptions, invalidArgument } from '@syclfs/core/backend';
import { geometryOf, type Geometry } from '../mailbox/geometry.js';
import { FEATURE, LIMITS } from '../mailbox/layout.js';
import type { HostFunctions } from './kernel-api.js';
import { checkTypedFunction, type HostFunction } from './signatures.js';

export interface RpcOptions<Functions extends HostFunctions = HostFunctions> {
  /** What kernels may call, by name. Each runs on the main thread, and may return a promise. */
  functions: Functions;
  /** How many calls can be under way at once: 8 by default. */
  channelCount?: number;
  /** Each channel's buffer, for data beside the arguments: none by default. */
  bufferBytes?: number;
  /** The room for one call's arguments, result or error: 16384 by default, and at least 2048. */
  messageBytes?: number;
  /** Start a function while another's promise is pending. True by default. */
  parallelRunners?: boolean;
  /** The most scans of the channels in a second: 100000 by default, and no limit if negative. */
  frequency?: number;
}

export interface RpcConfig {
  readonly functions: ReadonlyMap<string, HostFunction>;
  readonly geometry: Geometry;
  readonly parallelRunners: boolean;
  readonly frequency: number;
}

const OPTIONS = ['functions', 'channelCount', 'bufferBytes', 'messageBytes', 'parallelRunners', 'frequency'];
/** Holds a shortened error, and the longest call from device code. */
const MIN_MESSAGE_BYTES = 2048;
const operation = 'createRpc';
const details = { operation };

export function checkRpcOptions(options: RpcOptions): RpcConfig {
  checkOptions(options, OPTIONS, operation);
  const {
    channelCount = 8,
    bufferBytes = 0,
    messageBytes = 16_384,
    parallelRunners = true,
    frequency = 100_000,
  } = options;
  if (typeof parallelRunners !== 'boolean')
    throw invalidArgument('parallelRunners', 'a boolean', parallelRunners, details);
  if (typeof frequency !== 'number' || !(frequency > 0 || frequency < 0)) {
    throw invalidArgument('frequency', 'above 0, or negative for no limit', frequency, details);
  }
  const geometry = geometryOf({
    channelCount: checkCount(channelCount, 'channelCount', details, 1),
    spareCount: 0,
    elementBytes: 1,
    bufferLength: checkCount(bufferBytes, 'bufferBytes', details),
    noteBytes: checkCount(messageBytes, 'messageBytes', details, MIN_MESSAGE_BYTES),
    features: FEATURE.functions,
  });
  return { functions: checkFunctions(options.functions), geometry, parallelRunners, frequency };
}

function checkFunctions(functions: HostFunctions): Map<string, HostFunction> {
  if (typeof functions !== 'object' || functions === null) {
    throw invalidArgument('functions', 'an object of functions by name', functions, details);
  }
  const checked = new Map<string, HostFunction>();
  for (const [name, target] of Object.entries(functions)) {
    if (Buffer.byteLength(name) >= LIMITS.nameBytes || name.includes('\0')) {
      throw invalidArgument("a function's name", `under ${LIMITS.nameBytes} bytes, with no NUL`, name, details);
    }
    if (typeof target !== 'function' && typeof target?.run !== 'function') {
      throw invalidArgument(`functions.${name}`, 'a function, or what hostFunction returns', target, details);
    }
    if (typeof target !== 'function') checkTypedFunction(target, operation);
    checked.set(name, typeof target === 'function' ? target.bind(functions) : target);
  }
  return checked;
}
