// The run's rows: their columns, which of them pass the filters, their order and their totals.

const SHORT_ID = 12;

const plainLetters = (text) =>
  text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("đ", "d");

class Stock {
  static async unpack(info) {
    const readers = { number: unpackFloats, category: unpackIntegers, text: unpackJson };
    const columns = info.columns.map(async (column, index) => {
      const cells = await readers[column.type](`column-${index}`);
      return [column.name, { ...column, cells }];
    });
    const modes = info.modes.map(async (mode, index) => {
      return { ...mode, classes: await unpackIntegers(`mode-${index}`) };
    });
    const siteShaking = await unpackFloats("site-shaking");
    return new Stock(
      info,
      new Map(await Promise.all(columns)),
      await Promise.all(modes),
      siteShaking,
    );
  }

  constructor(info, columns, modes, siteShaking) {
    Object.assign(this, { info, columns, modes, siteShaking, count: info.count });
    this.shown = new Uint8Array(this.count).fill(1);
    this.buildings = columns.get("number").cells.map((count) => (Number.isNaN(count) ? 1 : count));
    this.danger = this.mode("collapse");
    this.unassessedClass = this.danger.labels.length - 1;
    this.orders = new Map();
  }

  mode(key) {
    return this.modes.find((mode) => mode.key === key);
  }

  assessed(row) {
    return this.danger.classes[row] !== this.unassessedClass;
  }

  number(name, row) {
    return this.columns.get(name)?.cells[row] ?? NaN;
  }

  // As the result files have it.
  text(name, row) {
    const column = this.columns.get(name);
    if (!column) return "";
    return column.values ? column.values[column.cells[row]] : (column.cells[row] ?? "");
  }

  // As a reader would like it.
  shownAs(name, row) {
    const column = this.columns.get(name);
    if (column.type === "number")
      return styled(column.cells[row], column.style, this.info.currency);
    return column.labels?.[column.cells[row]] ?? this.text(name, row);
  }

  title(row) {
    const id = this.text("id", row);
    const named = this.buildings[row] > 1 ? tr("Group {id}", { id }) : tr("Building {id}", { id });
    return this.text("name", row) || (id.length > SHORT_ID ? id : named);
  }

  assumed(row) {
    return this.text("assumed", row).split(/,\s*/).filter(Boolean);
  }

  // A test of whether a row's attribute was inferred.
  guessed(name) {
    const { values, cells } = this.columns.get("assumed");
    const listed = values.map((text) => text.split(", ").includes(name));
    return (row) => listed[cells[row]];
  }

  filter(tests) {
    for (let row = 0; row < this.count; row++) this.shown[row] = tests.every((test) => test(row));
  }

  // Every row, by a column that is never negative. Empty cells come last.
  ordered(name, rising) {
    if (!this.orders.has(name)) {
      const { cells } = this.columns.get(name);
      const bits = new Uint32Array(cells.buffer); // these sort as the floats do
      const key = (row) => {
        if (Number.isNaN(cells[row])) return 2 ** 32 - 1;
        return rising ? bits[row] : 2 ** 31 - (bits[row] & 0x7fffffff);
      };
      this.orders.set(name, sortedRows(this.count, key));
    }
    return this.orders.get(name);
  }

  // The rows whose id or name holds every word, whatever the case and accents; an exact id first.
  search(query, rows) {
    const ids = this.columns.get("id").cells;
    const names = this.columns.get("name")?.cells;
    this.searched ??= ids.map((id, row) => {
      const text = names?.[row] ? `${id} ${names[row]}` : (id ?? "");
      return /[^ -~]/.test(text) ? plainLetters(text) : text.toLowerCase();
    });
    const words = plainLetters(query).split(/\s+/);
    const matches = this.searched.map((text) => words.every((word) => text.includes(word)));
    const found = rows.filter((row) => matches[row]);
    const exact = (row) => ids[row] === query;
    return [...found.filter(exact), ...found.filter((row) => !exact(row))];
  }

  // The same totals as `columns.py`, over the rows that pass the filters.
  totals() {
    const { shown, buildings } = this;
    const sum = (addend) => {
      let total = 0;
      for (let row = 0; row < this.count; row++) if (shown[row]) total += addend(row) || 0;
      return total;
    };
    const chance = this.columns.get(this.info.chance).cells;
    const totals = {
      rows: sum(() => 1),
      buildings: sum((row) => buildings[row]),
      assessed: sum((row) => buildings[row] * this.assessed(row)),
      collapses: sum((row) => buildings[row] * chance[row]),
    };
    if (this.mode("target"))
      totals.over_target = sum((row) => buildings[row] * this.overTarget(row));
    if (this.columns.has("residents"))
      totals.residents = sum((row) => this.number("residents", row));
    for (const band of this.mode("band") ? ["urgent", "high"] : [])
      totals[band] = sum((row) => buildings[row] * (this.text("risk_band", row) === band));
    for (const [name, column] of Object.entries(this.info.sums)) {
      const { cells } = this.columns.get(column);
      totals[name] = sum((row) => cells[row]);
    }
    return totals;
  }

  // From the class, which was found before the figures were rounded for the page.
  overTarget(row) {
    this.target ??= this.mode("target");
    return this.assessed(row) && this.target.classes[row] > 1;
  }
}
