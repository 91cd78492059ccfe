/**
 * What an output should hold, by the rules of docs/daily.md. A file is `{day, rows}`, and is replaced when its content
 * changes. A row is `{id, key, cats, dogs}`: ids grow, and its text has that many of each word.
 */
export class OutputModel {
  #rows = [];
  #held = new Map();
  /** The first word of the vocabulary, once one is fitted. */
  #top;

  constructor(merges) {
    this.merges = merges;
  }

  /** A trigger on the `listed` files, which are those of one `day` if the input has days. */
  trigger(listed, day, edition) {
    const isStale = ([path, file]) => file.day === day && listed.get(path) !== file;
    if (day && [...this.#held].some(isStale)) {
      this.#rows = this.#rows.filter((row) => row.day !== day);
      for (const [path, file] of this.#held) if (file.day === day) this.#held.delete(path);
    }
    const read = [...listed].filter(([path, file]) => this.#held.get(path) !== file);
    const rows = read.flatMap(([, file]) => file.rows.map((row) => ({ ...row, day: file.day })));
    for (const [path, file] of read) this.#held.set(path, file);
    this.#top ??= rows.reduce((lead, { cats, dogs }) => lead + cats - dogs, 0) >= 0 ? 'cats' : 'dogs';
    for (const row of rows) this.#add({ ...row, edition, top: row[this.#top] });
  }

  refresh(listed, edition) {
    [this.#rows, this.#held, this.#top] = [[], new Map(), undefined];
    this.trigger(listed, undefined, edition);
  }

  #add(row) {
    const rival = this.merges ? this.#rows.findIndex(({ key }) => key === row.key) : -1;
    if (rival < 0) this.#rows.push(row);
    else if (this.#rows[rival].id <= row.id) this.#rows[rival] = row;
  }

  /** As `[id, edition, top]`, in order. */
  get rows() {
    return this.#rows.map(({ id, edition, top }) => [id, edition, top]).sort(([a], [b]) => a - b);
  }
}
