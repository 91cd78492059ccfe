import { failRow } from '../model/failures';
import { fromLocal, toLocal, zoneNamed } from './calendar';
import { formatDatetime, parseDatetime } from './datetime-pattern';

const zone = (name: string) => zoneNamed(name) ?? failRow('zone');

export const datetimeKernels = {
  format_datetime: formatDatetime,
  parse_datetime: (text: string, pattern: string, local: boolean) =>
    parseDatetime(text, pattern, local) ?? failRow('datetime'),
  to_local: (micros: bigint, name: string) => toLocal(micros, zone(name)),
  from_local: (micros: bigint, name: string) => fromLocal(micros, zone(name)),
};
