const FIRST_DAY = Date.UTC(2026, 2, 1);

/** An input that an unruly ETL job writes: one folder, or with `isDated` a folder for each day. */
export class Arrivals {
  files = new Map();
  /** The days that have changed since they were last taken; `undefined` stands for an input without days. */
  #changed = new Set();
  #rows = 0;

  constructor(place, random, isDated) {
    Object.assign(this, { place, random, isDated });
  }

  async #write(path, file) {
    const lines = file.rows.map(
      ({ id, key, cats, dogs }) => `${id},${key},${'cat '.repeat(cats)}${'dog '.repeat(dogs)}\n`,
    );
    await this.place.put(path, `id,key,text\n${lines.join('')}`);
    this.files.set(path, file);
    this.#changed.add(file.day);
  }

  #content(day) {
    const { random } = this;
    const row = () => ({ id: this.#rows++, key: random(25), cats: 1 + random(5), dogs: 1 + random(5) });
    return { day, rows: Array.from({ length: 1 + random(4) }, row) };
  }

  /** Names are random, so a late file may sort anywhere. */
  #add(day) {
    const name = `${this.random(1000)}-${this.#rows}.csv`;
    return this.#write(day ? `in/${day}/${name}` : `in/${name}`, this.#content(day));
  }

  async #remove(path) {
    await this.place.remove(path);
    this.files.delete(path);
  }

  /** Delivers a day's files, and perhaps does something to an earlier one. Gives the day's date. */
  async deliver(number) {
    const { random } = this;
    const today = this.isDated ? new Date(FIRST_DAY + number * 86_400_000).toISOString().slice(0, 10) : undefined;
    const earlier = [...this.files];
    for (let files = 1 + random(2); files > 0; files--) await this.#add(today);
    if (earlier.length === 0) return today;
    const [path, file] = earlier[random(earlier.length)];
    const mishaps = [
      () => this.#add(file.day),
      () => this.#write(path, file),
      () => this.#write(path, this.#content(file.day)),
      () => this.#remove(path).then(() => this.#add(file.day)),
    ];
    await mishaps[random(10)]?.();
    return today;
  }

  takeChanged() {
    const days = [...this.#changed];
    this.#changed.clear();
    return days;
  }

  filesOf(day) {
    return new Map([...this.files].filter(([, file]) => file.day === day));
  }
}
