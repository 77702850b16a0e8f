import type { ArgumentsOf, HostFunction, ResultOf } from './signatures.js';

export type HostFunctions = Readonly<Record<string, HostFunction>>;

export interface CallOptions {
  /** If false, no other host function runs until this one has returned, or its promise has settled. */
  readonly parallel?: boolean;
}

/** A call that is under way. Both methods throw what the function threw. */
export interface PendingCall<Result> {
  /** `undefined` until the function has returned. */
  tryGetResult(): { readonly value: Result } | undefined;
  getResult(): Result;
}

/** The host's functions as a TypeScript kernel sees them. */
export interface KernelRpc<Functions extends HostFunctions = HostFunctions> {
  readonly channelCount: number;
  /** Waits for the channel unless this item holds it, then for the function, and leaves the channel as it was. */
  call<Name extends keyof Functions & string>(
    channel: number,
    name: Name,
    args: ArgumentsOf<Functions[Name]>,
    options?: CallOptions,
  ): ResultOf<Functions[Name]>;
  /** Acquires the channel unless this item holds it, and starts the call. Get the result, and then `release`. */
  callAsync<Name extends keyof Functions & string>(
    channel: number,
    name: Name,
    args: ArgumentsOf<Functions[Name]>,
    options?: CallOptions,
  ): PendingCall<ResultOf<Functions[Name]>>;
  /** Keeps the channel, and so its buffer, for this item. Throws `EBUSY` where the wait could never end. */
  acquire(channel: number): void;
  /** The same, but returns false rather than wait. */
  tryAcquire(channel: number): boolean;
  /** Throws unless this item holds the channel, and has got the result of its last call. */
  release(channel: number): void;
  /** The bytes that the host has as `rpc.buffer(channel)`. This item must hold the channel. */
  buffer(channel: number): Uint8Array;
}
