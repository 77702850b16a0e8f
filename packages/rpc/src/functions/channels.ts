import { invalidArgument } from '@syclfs/core/backend';

export function checkChannel(channel: number, channelCount: number, operation: string): void {
  if (Number.isInteger(channel) && channel >= 0 && channel < channelCount) return;
  throw invalidArgument('the channel', `from 0 to ${channelCount - 1}`, channel, { operation });
}
