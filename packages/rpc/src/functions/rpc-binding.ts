import { SyclfsError } from '@syclfs/core';
import { checkOptions, invalidArgument, type Binding, type KernelScope } from '@syclfs/core/backend';
import { Caller, type CallerSetup } from '../mailbox/caller.js';
import { FLAG, LIMITS, OP } from '../mailbox/layout.js';
import { readValue, writeValue } from '../mailbox/notes.js';
import { checkChannel } from './channels.js';
import { messageTooLarge } from './dispatcher.js';
import type { CallOptions, KernelRpc, PendingCall } from './kernel-api.js';

/** A channel that an item of this thread has acquired. */
interface Hold {
  readonly item: number;
  /** A call whose result the item has yet to get. */
  pending: PendingCall<unknown> | undefined;
}

export async function bindRpc(setup: CallerSetup, scope: KernelScope): Promise<Binding> {
  return new ThreadRpc(await Caller.create(setup, scope), scope);
}

/** The host's functions as one kernel thread has them, for one launch. */
class ThreadRpc implements Binding {
  readonly value: KernelRpc;
  readonly #holds = new Map<number, Hold>();

  constructor(
    private readonly caller: Caller,
    private readonly scope: KernelScope,
  ) {
    const { mailbox } = caller;
    this.value = {
      channelCount: mailbox.geometry.channelCount,
      call: (channel, name, args, options) => this.#call(channel, name, args, options) as never,
      callAsync: (channel, name, args, options) => this.#callAsync(channel, name, args, options) as never,
      acquire: (channel) => void this.#acquire(channel, 'acquire'),
      tryAcquire: (channel) => this.#tryAcquire(channel),
      release: (channel) => this.#release(channel),
      buffer: (channel) => (
        this.#heldBySelf(channel, 'buffer'),
        mailbox.buffer(channel, mailbox.geometry.bufferLength)
      ),
    };
  }

  /** Others may be waiting for a channel whose holder has ended. A failure that it never collected fails the command. */
  endUnit(): void {
    for (const [channel, { pending }] of this.#holds) {
      try {
        pending?.getResult();
      } finally {
        this.#drop(channel);
      }
    }
  }

  /** Only a kernel that threw still holds channels here. One with a call under way is left for the host to free. */
  finish(): void {
    for (const [channel, { pending }] of this.#holds) if (!pending) this.#drop(channel);
  }

  #call(channel: number, name: string, args: unknown, options?: CallOptions): unknown {
    const wasHeld = this.#holds.has(channel);
    const pending = this.#callAsync(channel, name, args, options);
    try {
      return pending.getResult();
    } finally {
      if (!wasHeld) this.#drop(channel);
    }
  }

  #callAsync(channel: number, name: string, args: unknown, options: CallOptions = {}): PendingCall<unknown> {
    const operation = `call ${String(name)}`;
    if (!Array.isArray(args)) throw invalidArgument('the arguments', 'an array', args, { operation });
    checkOptions(options, ['parallel'], operation);
    const held = this.#holds.get(channel);
    const hold = held?.item === this.scope.currentItem() ? held : this.#acquire(channel, operation);
    if (hold.pending) throw uncollected(channel, operation);
    try {
      this.#writeRequest(channel, [name, ...(args as unknown[])], operation);
    } catch (error) {
      if (!held) this.#drop(channel);
      throw error;
    }
    this.caller.post(channel, OP.call, FLAG.serialized | (options.parallel === false ? FLAG.serial : 0));

    let outcome: { value: unknown } | { thrown: unknown } | undefined;
    const getResult = (): unknown => {
      if (!outcome) {
        try {
          this.caller.result(channel);
          outcome = { value: readValue(this.caller.mailbox.note(channel)) };
        } catch (thrown) {
          outcome = { thrown };
        }
        hold.pending = undefined;
      }
      if ('thrown' in outcome) throw outcome.thrown;
      return outcome.value;
    };
    const tryGetResult = (): { value: unknown } | undefined =>
      outcome || this.caller.isAnswered(channel) ? { value: getResult() } : undefined;
    return (hold.pending = { getResult, tryGetResult });
  }

  #writeRequest(channel: number, request: unknown[], operation: string): void {
    const { mailbox } = this.caller;
    this.caller.throwIfCancelled();
    try {
      if (writeValue(mailbox.note(channel), request)) return;
    } catch (cause) {
      const reason = `the arguments cannot be sent to the host (${String(cause)}). Pass plain data`;
      throw new SyclfsError('ERR_INVALID_ARGUMENT', reason, { operation, cause });
    }
    throw messageTooLarge('the arguments', mailbox, operation);
  }

  #acquire(channel: number, operation: string): Hold {
    checkChannel(channel, this.value.channelCount, operation);
    const held = this.#holds.get(channel);
    if (held) {
      const holder = held.item === this.scope.currentItem() ? 'this item' : 'an item that cannot run while this waits';
      throw new SyclfsError('EBUSY', `channel ${channel} is held by ${holder}. Release it first`, { operation });
    }
    // In every circle, some thread holds one channel and waits for a lower one.
    const mayCloseCircle = [...this.#holds.keys()].some((other) => other > channel);
    if (!this.caller.lock(channel, mayCloseCircle ? LIMITS.patienceMs : Infinity)) {
      const reason = `the holder of channel ${channel} may be waiting for one that this item holds. Acquire channels in rising order`;
      throw new SyclfsError('EBUSY', reason, { operation });
    }
    return this.#hold(channel);
  }

  #tryAcquire(channel: number): boolean {
    checkChannel(channel, this.value.channelCount, 'tryAcquire');
    this.caller.throwIfCancelled();
    if (!this.caller.tryLock(channel)) return false;
    this.#hold(channel);
    return true;
  }

  #hold(channel: number): Hold {
    const hold = { item: this.scope.currentItem(), pending: undefined };
    this.#holds.set(channel, hold);
    return hold;
  }

  #release(channel: number): void {
    if (this.#heldBySelf(channel, 'release').pending) throw uncollected(channel, 'release');
    this.#drop(channel);
  }

  #drop(channel: number): void {
    this.#holds.delete(channel);
    this.caller.unlock(channel);
  }

  #heldBySelf(channel: number, operation: string): Hold {
    checkChannel(channel, this.value.channelCount, operation);
    const hold = this.#holds.get(channel);
    if (hold?.item === this.scope.currentItem()) return hold;
    const reason = `this item does not hold channel ${channel}. Acquire it first, and release it once`;
    throw new SyclfsError('ERR_INVALID_ARGUMENT', reason, { operation });
  }
}

function uncollected(channel: number, operation: string): SyclfsError {
  return new SyclfsError('EBUSY', `channel ${channel} has a call under way. Get its result first`, { operation });
}
