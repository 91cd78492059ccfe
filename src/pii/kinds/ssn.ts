import { HYPHEN, POINT, SPACE } from '../ascii';
import { cueBefore } from '../cues';
import { digitGroupsAt, endsNumber } from '../digit-groups';
import type { Finder } from '../stretch';

/** `078-05-1120`; and after a word such as "SSN", also with spaces, points or nothing between the groups. */
export const findSsn: Finder = (text, at) => {
  const groups = digitGroupsAt(text, at);
  const { start, edge } = groups;
  const grouped = groups.count >= 3 && groups.shape(0, 3) === 324;
  if (!grouped && (groups.count === 0 || groups.sizes[0] !== 9)) return false;
  const end = groups.end(grouped ? 2 : 0);
  if (groups.plus || edge === 'code' || !endsNumber(text, end)) return false;
  const separator = grouped ? groups.separator(0, 3) : SPACE;
  if (separator !== HYPHEN && separator !== SPACE && separator !== POINT) return false;

  const { cue, direct } = cueBefore(text, start);
  if (cue === 'ssn' && (direct || edge !== 'word')) return text.claim(start, end);
  if (separator !== HYPHEN || edge === 'word' || (direct && (cue === 'goods' || cue === 'phone'))) return false;
  for (let group = 0; group < 3; group++) if (text.value(groups.starts[group], groups.end(group)) === 0) return false;
  return text.claim(start, end);
};
