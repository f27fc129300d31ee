// The ranked list of the filtered buildings, which a search takes over.

const PAGE_ROWS = 50;

class RankedList {
  constructor(stock, onPick) {
    Object.assign(this, { stock, onPick });
    const { info } = stock;
    const orders = [
      { label: tr("Moved most"), column: "moved", rising: true, shows: "change" },
      { label: tr("Retrofit order"), column: "priority", rising: true, shows: "priority" },
      { label: tr("Most deaths first"), column: "rank", rising: true, shows: "deaths" },
      { label: tr("Likeliest to collapse"), column: info.chance, shows: "chance" },
      { label: tr("Furthest over target"), column: "target_ratio", shows: "ratio" },
      { label: tr("Greatest risk to life"), column: "individual_risk", shows: "life" },
      { label: tr("Inspect next"), column: "inspection_value", shows: "unusable" },
    ];
    this.orders = orders.filter(({ column }) => stock.columns.has(column));
    fillOptions(
      byId("order"),
      this.orders.map(({ label }) => label),
    );
    fill(byId("caveat"), info.caveat).hidden = !info.caveat;
    byId("order").onchange = () => this.update();
    byId("more").onclick = () => this.extend()?.querySelector("button").focus();
    byId("list").onkeydown = (event) => this.step(event);
  }

  get order() {
    return this.orders[byId("order").selectedIndex];
  }

  // A search looks through every building: a filter must not make one seem absent.
  update() {
    const { stock, order } = this;
    const query = byId("search").value.trim();
    const ordered = stock.ordered(order.column, order.rising);
    this.rows = query ? stock.search(query, ordered) : ordered.filter((row) => stock.shown[row]);
    this.searching = Boolean(query);
    const found =
      query &&
      tr("{number} found among all the buildings on the map", { number: whole(this.rows.length) });
    fill(
      byId("list-status"),
      found || (!this.rows.length && tr("No building passes these filters.")),
    );
    byId("export").disabled = !this.rows.length;
    fill(byId("list"));
    this.extend();
  }

  extend() {
    const start = byId("list").childElementCount;
    const rows = this.rows.slice(start, start + PAGE_ROWS);
    const items = Array.from(rows, (row, index) => this.item(row, start + index + 1));
    byId("list").append(...items);
    byId("more").hidden = start + items.length >= this.rows.length;
    return items[0];
  }

  item(row, place) {
    const { stock } = this;
    const [value, caption] = this.headline(row);
    const traits = ["use", "system"].filter((name) => stock.text(name, row));
    const marked = (name) =>
      stock.shownAs(name, row) + (stock.assumed(row).includes(name) ? "?" : "");
    const parts = [
      element("span", { className: "place" }, this.searching ? "" : whole(place)),
      this.swatch(row),
      element("b", {}, stock.title(row)),
      element("b", { className: "value" }, value),
      element("small", {}, traits.map(marked).join(" · ")),
      element("small", { className: "value" }, caption),
    ];
    return element(
      "li",
      {},
      button(parts, () => this.onPick(row)),
    );
  }

  swatch(row) {
    const mode = this.stock.modes[byId("mode").selectedIndex];
    return swatch(mode.colours[mode.classes[row]]);
  }

  recolour() {
    const shown = byId("list").querySelectorAll(".swatch");
    shown.forEach((old, place) => old.replaceWith(this.swatch(this.rows[place])));
  }

  headline(row) {
    const { stock } = this;
    const { info } = stock;
    if (!stock.assessed(row)) return [MISSING, tr("not assessed")];
    const yearly = info.kind === "assessment";
    const { shows } = this.order;
    if (shows === "ratio")
      return [`${figure(stock.number("target_ratio", row))}×`, tr("the target")];
    if (shows === "change")
      return [`× ${figure(stock.number("deaths_ratio", row))}`, tr("the earlier figure")];
    if (shows === "life") return [stock.shownAs("individual_risk", row), tr("for a person a year")];
    if (shows === "unusable") return [stock.shownAs("p_unusable", row), tr("chance unusable")];
    if (shows === "chance")
      return [oneIn(stock.number(info.chance, row)), yearly ? tr("in 50 years") : tr("collapse")];
    if (shows === "priority" && !(stock.number("priority", row) > 0))
      return [MISSING, tr("not chosen")];
    if (shows === "priority" && stock.columns.has("cost"))
      return [money(stock.number("cost", row)), info.currency];
    return [stock.shownAs(info.sums.deaths, row), yearly ? tr("deaths a year") : tr("deaths")];
  }

  step(event) {
    const item = event.target.closest("li");
    const next = { ArrowDown: item?.nextElementSibling, ArrowUp: item?.previousElementSibling }[
      event.key
    ];
    if (!next) return;
    event.preventDefault();
    next.querySelector("button").focus();
  }
}
