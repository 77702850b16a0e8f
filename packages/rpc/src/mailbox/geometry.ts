import { CHANNEL, LAUNCH, LIMITS, LINE_BYTES, MEETING } from './layout.js';

const PAGE_BYTES = 4096;

export interface MailboxShape {
  readonly channelCount: number;
  /** Further channels, which asynchronous file calls borrow. */
  readonly spareCount: number;
  readonly elementBytes: number;
  readonly bufferLength: number;
  /** For each channel's path, offsets, arguments or error. */
  readonly noteBytes: number;
  readonly features: number;
}

/** Where each part of a mailbox lies, in bytes from its start. The launch slots come first. */
export interface Geometry extends MailboxShape {
  /** With the spare ones. */
  readonly allChannels: number;
  readonly bellCount: number;
  readonly bufferStride: number;
  readonly meetingsAt: number;
  readonly bellsAt: number;
  readonly channelsAt: number;
  readonly notesAt: number;
  readonly buffersAt: number;
  readonly byteLength: number;
}

const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

export function geometryOf(shape: MailboxShape): Geometry {
  const allChannels = shape.channelCount + shape.spareCount;
  const bellCount = Math.ceil(allChannels / LIMITS.channelsPerBell);
  const bufferBytes = shape.bufferLength * shape.elementBytes;
  // Whole pages suit direct I/O, and would be a waste for small buffers.
  const bufferStride = roundUp(bufferBytes, bufferBytes < PAGE_BYTES ? LINE_BYTES : PAGE_BYTES);
  const noteBytes = roundUp(shape.noteBytes, LINE_BYTES);
  const meetingsAt = LIMITS.launchSlots * LAUNCH.words * 4;
  const bellsAt = meetingsAt + LIMITS.meetings * MEETING.words * 4;
  const channelsAt = roundUp(bellsAt + bellCount * 4, LINE_BYTES);
  const notesAt = channelsAt + allChannels * CHANNEL.words * 4;
  const buffersAt = roundUp(notesAt + allChannels * noteBytes, PAGE_BYTES);
  const byteLength = buffersAt + allChannels * bufferStride;
  const places = { meetingsAt, bellsAt, channelsAt, notesAt, buffersAt };
  return { ...shape, ...places, noteBytes, allChannels, bellCount, bufferStride, byteLength };
}
