import { SpecError } from '../../errors';
import { readText } from '../../storage/read-text';

export interface Category {
  column: string;
  /** In the order in which they are tried. */
  levels: [name: string, patterns: string[]][];
  default: string | null;
}

/** An element as the parser gives it: its tag holds its children, and `:@` its attributes. */
type Node = Record<string, Node[]> & { ':@'?: Record<string, string>; '#text'?: string };

const PREDEFINED: Record<string, string> = { lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" };

/** XML's own five entities and character references. Those that a DTD declares stay as they are written. */
function unescaped(text: string): string {
  return text.replace(/&(?:(lt|gt|amp|quot|apos)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (_, name?: string, code?: string) =>
    name ? PREDEFINED[name] : String.fromCodePoint(Number(`0${code}`)),
  );
}

/** Elements with this tag at any depth, in document order. */
function elements(nodes: readonly Node[], tag: string): Node[] {
  return nodes.flatMap((node) => {
    if (node[tag]) return [node];
    return Object.values(node).flatMap((children) => (Array.isArray(children) ? elements(children, tag) : []));
  });
}

function attribute(node: Node, name: string): string | undefined {
  const value = node[':@']?.[name];
  return value === undefined ? undefined : unescaped(value);
}

/** Space at either end belongs to the pattern, unless it only sets the pattern on a line of its own. */
function patternOf({ match }: Node): string {
  const text = match.map((node) => node['#cdata']?.[0]?.['#text'] ?? unescaped(node['#text'] ?? '')).join('');
  return text.includes('\n') ? text.trim() : text;
}

/** The features of a category file, in document order. */
export async function readCategories(file: string): Promise<Category[]> {
  const refuse = (problem: string) => new SpecError('bad_categories', `${file}${problem}`);
  const xml = await readText(file).catch((error) => Promise.reject(new SpecError('bad_categories', error.message)));
  const { XMLParser, XMLValidator } = await import('fast-xml-parser');
  const body = xml.replace(/<!DOCTYPE[^[>]*(\[.*?\]\s*)?>/s, (doctype) => doctype.replace(/[^\n]/g, ''));
  const valid = XMLValidator.validate(body);
  if (valid !== true) throw refuse(`:${valid.err.line}: this is not well-formed XML. ${valid.err.msg}`);

  const parser = new XMLParser({
    ...{ preserveOrder: true, ignoreAttributes: false, attributeNamePrefix: '', removeNSPrefix: true },
    ...{ processEntities: false, trimValues: false, parseTagValue: false, cdataPropName: '#cdata' },
  });
  const features = elements(parser.parse(body), 'feature');
  if (features.length === 0) throw refuse(' has no <feature> element');
  return features.map((feature, index) => {
    const column = attribute(feature, 'name');
    if (!column) throw refuse(`: <feature> number ${index + 1} has no name`);
    const levels = elements(feature.feature, 'level').map((level): Category['levels'][number] => {
      const name = attribute(level, 'name');
      if (name === undefined) throw refuse(`: a <level> of the feature "${column}" has no name`);
      return [name, elements(level.level, 'match').map(patternOf)];
    });
    return { column, levels, default: attribute(feature, 'default') ?? null };
  });
}
