import { parseArgs } from 'node:util';

/** A command line that makes no sense. The exit code is 2. */
export class UsageError extends Error {}

export interface OptionSpec {
  /** The value's name in the help. A flag has none. */
  readonly value?: string;
  readonly help: string;
}

export function oneOf<Choice extends string>(what: string, given: string, choices: readonly Choice[]): Choice {
  const choice = choices.find((name) => name === given);
  if (choice === undefined) throw new UsageError(`there is no ${what} "${given}". Choose from: ${choices.join(', ')}`);
  return choice;
}

const SIZE_UNITS = 'kmgt';

/** The operands and options of one command. */
export class Arguments {
  readonly operands: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(args: string[], specs: Readonly<Record<string, OptionSpec>>) {
    const options = Object.fromEntries(
      Object.entries(specs).map(([name, { value }]) => [name, { type: value ? 'string' : 'boolean' } as const]),
    );
    for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
      if (token.kind === 'positional') this.operands.push(token.value);
      if (token.kind !== 'option') continue;
      const known = Object.keys(specs).map((name) => `--${name}`);
      const name = oneOf('option', token.rawName === '-h' ? '--help' : token.rawName, known).slice(2);
      const expected = specs[name]!.value;
      if (expected && (!token.value || (!token.inlineValue && token.value.startsWith('--')))) {
        throw new UsageError(`--${name} needs a value, as in --${name} ${expected}`);
      }
      if (!expected && token.value !== undefined) throw new UsageError(`--${name} takes no value`);
      this.#values.set(name, [...this.all(name), token.value ?? '']);
    }
  }

  has(name: string): boolean {
    return this.#values.has(name);
  }

  all(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  text(name: string): string | undefined {
    return this.all(name).at(-1);
  }

  count(name: string, maximum: number, minimum = 1): number | undefined {
    const text = this.text(name)?.trim();
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= minimum && Number(text) <= maximum) return Number(text);
    throw new UsageError(`--${name} must be a whole number from ${minimum} to ${maximum}, but got "${text}"`);
  }

  /** As dd reads them: `4M` and `4MiB` count in 1024s, and `4MB` in 1000s. */
  bytes(name: string): number | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const [, digits, prefix, suffix] =
      /^(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?b?)|b)?$/.exec(text.trim().toLowerCase()) ?? [];
    if (!digits) throw new UsageError(`--${name} must be a size such as 512MiB or 1.5G, but got "${text}"`);
    return Math.round(Number(digits) * (suffix === 'b' ? 1000 : 1024) ** (prefix ? SIZE_UNITS.indexOf(prefix) + 1 : 0));
  }
}
