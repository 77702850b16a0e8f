import { SyclfsError } from '@syclfs/core';
import type { ArgumentShape, BuiltKernel, BuiltLaunch, Span } from '@syclfs/core/backend';
import type { DeviceFacts, LaunchStep, NativeKernel } from './addon.js';
import type { DeviceMemory, Place } from './memory.js';
import { alignmentBytes, declaration, describeArgument, mismatch } from './parameters.js';

const MAX_REMEMBERED_SHAPES = 1024;

export interface PreparedLaunch {
  readonly step: Omit<LaunchStep, 'reachable'>;
  readonly places: readonly Place[];
  readonly spans: readonly Span[];
  /** The spans whose parameters are not `const`. */
  readonly written: readonly Span[];
}

export class OpenclKernel implements BuiltKernel {
  readonly name: string;
  readonly #native: NativeKernel;
  readonly #device: DeviceFacts;
  /** PoCL compiles a kernel again for each new shape of launch. */
  readonly #launchedShapes = new Set<string>();

  constructor(native: NativeKernel, device: DeviceFacts) {
    this.name = native.name;
    this.#native = native;
    this.#device = device;
  }

  check(args: readonly ArgumentShape[], groupSize: readonly number[] | undefined): void {
    const { parameters } = this.#native;
    if (args.length !== parameters.length) {
      const list = parameters.map(declaration).join(', ');
      const count = `${parameters.length} argument${parameters.length === 1 ? '' : 's'}`;
      throw this.#refusal(`takes ${count} (${list}), but got ${args.length}`);
    }
    parameters.forEach((parameter, index) => {
      const expected = mismatch(parameter, args[index]!);
      if (!expected) return;
      const got = describeArgument(args[index]!);
      throw this.#refusal(`got ${got} as args[${index}], but \`${declaration(parameter)}\` takes ${expected}`);
    });
    if (groupSize) this.#checkGroup(groupSize);
  }

  #checkGroup(groupSize: readonly number[]): void {
    const { maxGroupSize, requiredShape } = this.#native;
    const { maxGroupShape, name } = this.#device;
    const shape = groupSize.toReversed();
    const shown = `[${groupSize.join(', ')}]`;
    if (requiredShape[0] && requiredShape.some((size, axis) => size !== (shape[axis] ?? 1))) {
      throw this.#refusal(
        `has reqd_work_group_size(${requiredShape.join(', ')}), but the group size is ${shown}, whose last size is dimension 0`,
      );
    }
    const isTooWide = shape.some((size, axis) => size > (maxGroupShape[axis] || Infinity));
    if (isTooWide || shape.reduce((product, size) => product * size) > maxGroupSize) {
      const sides = maxGroupShape.slice(0, shape.length).reverse().join(', ');
      throw this.#refusal(
        `allows groups of ${maxGroupSize} items within [${sides}] on ${name}, but got ${shown}. Use a smaller group`,
      );
    }
  }

  /** Checks what only the actual arguments tell, and turns the launch into a step. */
  prepare(launch: BuiltLaunch, memory: DeviceMemory): PreparedLaunch {
    const [places, spans, written]: [Place[], Span[], Span[]] = [[], [], []];
    let { localBytes } = this.#native;
    const args = launch.args.map((argument, index) => {
      if (argument.kind === 'scalar') return argument.bytes;
      if (argument.kind === 'local') {
        localBytes += argument.byteLength;
        return Math.max(argument.byteLength, 1);
      }
      const parameter = this.#native.parameters[index]!;
      const place = memory.placeForKernel(argument.span);
      const alignment = alignmentBytes(parameter);
      if (place.pointer % BigInt(alignment) !== 0n) {
        throw this.#refusal(
          `needs args[${index}] to start at a multiple of ${alignment} bytes for \`${declaration(parameter)}\`. Move the start of the subarray`,
        );
      }
      places.push(place);
      spans.push(argument.span);
      if (!parameter.isConst) written.push(argument.span);
      return place.pointer;
    });
    const { maxLocalBytes, name } = this.#device;
    if (localBytes > maxLocalBytes) {
      throw this.#refusal(`needs ${localBytes} bytes of local memory, but ${name} has ${maxLocalBytes}. Use less`);
    }

    const globalShape = launch.range.toReversed();
    const groupShape = launch.groupSize?.toReversed() ?? this.#impliedGroupShape(globalShape);
    const step = {
      kernel: this.#native.handle,
      args,
      globalShape,
      groupShape,
      mayCompile: this.#isNewShape(`${globalShape.join()}/${groupShape.join()}`),
    };
    return { step, places, spans, written };
  }

  #impliedGroupShape(globalShape: readonly number[]): readonly number[] {
    const { requiredShape } = this.#native;
    if (!requiredShape[0]) return [];
    if (requiredShape.some((size, axis) => (globalShape[axis] ?? 1) % size !== 0)) {
      throw this.#refusal(`has reqd_work_group_size(${requiredShape.join(', ')}), which does not divide the range`);
    }
    return requiredShape.slice(0, globalShape.length);
  }

  #isNewShape(key: string): boolean {
    if (this.#launchedShapes.has(key)) return false;
    if (this.#launchedShapes.size >= MAX_REMEMBERED_SHAPES) this.#launchedShapes.clear();
    this.#launchedShapes.add(key);
    return true;
  }

  #refusal(complaint: string): SyclfsError {
    return new SyclfsError('ERR_INVALID_ARGUMENT', `the kernel ${this.name} ${complaint}`, { operation: 'launch' });
  }
}
