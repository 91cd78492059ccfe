import { channel } from 'node:diagnostics_channel';

/** Carries each announcement as a string. A process whose standard error nobody sees subscribes, and passes them on. */
export const announcements = channel('atlas:announcements');

/** Tells the user at once why a step is waiting, such as for a download. */
export function announce(message: string): void {
  if (announcements.hasSubscribers) announcements.publish(message);
  else process.stderr.write(`${message}\n`);
}
