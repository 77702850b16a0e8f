import { createHash } from 'node:crypto';
import { SyclfsError } from '@syclfs/core';
import { invalidArgument, type BuildOptions, type Program } from '@syclfs/core/backend';
import { addon, holdingProcess, type DeviceFacts, type NativeContext } from './addon.js';
import { inlineHeaders } from './includes.js';
import { OpenclKernel } from './kernel.js';
import { isNativeFailure, openclError, openclStatusName } from './status.js';
import { typedefResolver } from './typedefs.js';

const MAX_CACHED_PROGRAMS = 64;
const operation = 'buildKernels';

/** Builds for one device, and remembers the programs that were last asked for. */
export class Compiler {
  readonly #device: DeviceFacts;
  readonly #context: NativeContext;
  readonly #programs = new Map<string, Promise<Program>>();

  constructor(device: DeviceFacts, context: NativeContext) {
    this.#device = device;
    this.#context = context;
  }

  async build(source: string, { headers, flags, fileName }: BuildOptions): Promise<Program> {
    if (source.includes('\0')) throw invalidArgument('the source', 'text with no NUL character', source, { operation });
    const text = inlineHeaders(source, fileName, headers);
    const standard = this.#device.version.startsWith('OpenCL 2.') ? '-cl-std=CL2.0' : '-cl-std=CL3.0';
    const hasStandard = flags.some((flag) => flag.includes('-cl-std='));
    const allFlags = ['-cl-kernel-arg-info', ...(hasStandard ? [] : [standard]), ...flags].join(' ');
    // A header on the disk may have changed since the last build.
    if (includesFiles(source, headers, allFlags)) return this.#compile(text, allFlags, fileName);

    const key = createHash('sha256').update(allFlags).update('\0').update(text).digest('base64');
    const program = this.#programs.get(key) ?? this.#compile(text, allFlags, fileName);
    this.#programs.delete(key);
    this.#programs.set(key, program);
    if (this.#programs.size > MAX_CACHED_PROGRAMS) this.#programs.delete(this.#programs.keys().next().value!);
    program.catch(() => this.#programs.delete(key));
    return program;
  }

  async #compile(text: string, flags: string, fileName: string): Promise<Program> {
    const natives = await holdingProcess(addon().build(this.#context.handle, text, flags)).catch((error: unknown) => {
      throw buildError(error, flags, fileName);
    });
    const resolve = typedefResolver(text);
    const kernels = new Map(
      natives.map((native) => [
        native.name,
        new OpenclKernel({ ...native, parameters: native.parameters.map(resolve) }, this.#device),
      ]),
    );
    return {
      kernel(name) {
        const kernel = kernels.get(name);
        if (kernel) return kernel;
        const choice = kernels.size > 0 ? `Choose one of: ${[...kernels.keys()].join(', ')}` : 'It has no kernels';
        const reason = `the program has no kernel named ${name}. ${choice}`;
        throw new SyclfsError('ERR_INVALID_ARGUMENT', reason, { operation: 'kernel', path: fileName });
      },
    };
  }
}

function includesFiles(source: string, headers: BuildOptions['headers'], flags: string): boolean {
  const names = [...source.matchAll(/^[ \t]*#[ \t]*include[ \t]*[<"]?([^>"\s]+)/gm)].map((match) => match[1]!);
  return /(^| )-include/.test(flags) || names.some((name) => !Object.hasOwn(headers, name));
}

function buildError(error: unknown, flags: string, path: string): SyclfsError {
  if (isNativeFailure(error) && error.call === 'clBuildProgram') {
    const status = openclStatusName(error.status);
    const log = error.message.trim();
    if (status === 'CL_BUILD_PROGRAM_FAILURE') {
      return new SyclfsError('ERR_INVALID_ARGUMENT', `the source does not compile:\n${log}`, { operation, path });
    }
    if (status === 'CL_INVALID_BUILD_OPTIONS') {
      const reason = `the compiler refuses the flags ${flags} (${status})\n${log}`.trim();
      return new SyclfsError('ERR_INVALID_ARGUMENT', reason, { operation, path });
    }
  }
  return openclError(error, 'ERR_UNSUPPORTED', operation);
}
