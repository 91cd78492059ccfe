/** A `NOTICE` is news that the user should see at once; a log file records it as INFO. */
export type Level = 'INFO' | 'NOTICE' | 'WARNING' | 'ERROR';

/** Takes what the runtime has to say. Messages hold names, paths and counts, never a cell's value. */
export type Log = (level: Level, message: string, fields?: Record<string, string | number>) => void;

export const silent: Log = () => {};
