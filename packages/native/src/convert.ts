import { bytesOf, invalidArgument } from '@syclfs/core/backend';
import { computeSupport } from './addon.js';
import { FLOAT_FORMATS, type FloatFormat, type FloatType } from './float-formats.js';
import { ASYNC_MIN_BYTES, checkApart, checkView, inSlices, runAtOnce, runInTurns, type SlicedWork } from './views.js';

/**
 * Converts every value of `source`, rounding to nearest even. Both are taken as little-endian bytes, so any kind of
 * view at any alignment will do; `destination` must hold exactly as many values.
 */
export function convertFloats(
  destination: ArrayBufferView,
  to: FloatType,
  source: ArrayBufferView,
  from: FloatType,
): void {
  const [output, input] = checkConversion(destination, to, source, from, 'convertFloats');
  const { addon, useSimd } = computeSupport();
  if (addon) void addon.convert(false, useSimd, destination, output.id, source, input.id);
  else runAtOnce(convertInSlices(destination, output, source, input));
}

/** As `convertFloats`, on several other threads. Both must be left alone until it resolves. */
export async function convertFloatsAsync(
  destination: ArrayBufferView,
  to: FloatType,
  source: ArrayBufferView,
  from: FloatType,
): Promise<void> {
  const [output, input] = checkConversion(destination, to, source, from, 'convertFloatsAsync');
  const { addon, useSimd } = computeSupport();
  if (!addon) return runInTurns(convertInSlices(destination, output, source, input));
  return addon.convert(source.byteLength >= ASYNC_MIN_BYTES, useSimd, destination, output.id, source, input.id);
}

function convertInSlices(
  destination: ArrayBufferView,
  output: FloatFormat,
  source: ArrayBufferView,
  input: FloatFormat,
): SlicedWork {
  return inSlices(source.byteLength / input.bytes, 8, (first, count) => {
    const outputBytes = bytesOf(destination, first * output.bytes, count * output.bytes);
    const inputBytes = bytesOf(source, first * input.bytes, count * input.bytes);
    if (input === output) return outputBytes.set(inputBytes);
    const outputView = new DataView(outputBytes.buffer, outputBytes.byteOffset, outputBytes.length);
    const inputView = new DataView(inputBytes.buffer, inputBytes.byteOffset, inputBytes.length);
    for (let i = 0; i < count; i++) {
      output.store(outputView, i * output.bytes, input.load(inputView, i * input.bytes, output.bytes < 4));
    }
  });
}

function checkConversion(
  destination: ArrayBufferView,
  to: FloatType,
  source: ArrayBufferView,
  from: FloatType,
  operation: string,
): [output: FloatFormat, input: FloatFormat] {
  const details = { operation };
  const formatOf = (type: FloatType): FloatFormat => {
    if (Object.hasOwn(FLOAT_FORMATS, type)) return FLOAT_FORMATS[type];
    throw invalidArgument('the float type', `one of ${Object.keys(FLOAT_FORMATS).join(', ')}`, type, details);
  };
  checkView(destination, 'the destination', operation);
  checkView(source, 'the source', operation);
  const [output, input] = [formatOf(to), formatOf(from)];
  const count = source.byteLength / input.bytes;
  if (!Number.isInteger(count)) {
    throw invalidArgument("the source's byteLength", `a multiple of ${input.bytes}`, source.byteLength, details);
  }
  if (destination.byteLength !== count * output.bytes) {
    const expected = `${count * output.bytes}, for ${count} values of ${to}`;
    throw invalidArgument("the destination's byteLength", expected, destination.byteLength, details);
  }
  checkApart(destination, source, operation);
  return [output, input];
}
