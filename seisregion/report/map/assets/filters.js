// Filters by use, structure, risk and district. A choice is a label and a test of a row.

const GROUPS = {
  use: [[tr("Schools and hospitals"), /^(school|university|hospital)$/]],
  system: [
    [tr("All masonry"), /^masonry/],
    [tr("All concrete"), /^rc/],
  ],
};

function categoryChoices(stock, name) {
  const column = stock.columns.get(name);
  if (!column) return [];
  const { values, cells } = column;
  const guessed = stock.guessed(name);
  const material = (row) => name === "system" && stock.text("known_material", row);
  const single = values
    .map((value, code) => [
      column.labels?.[code] ?? (value || tr("None")),
      (row) => cells[row] === code && !guessed(row),
    ])
    .sort(([a], [b]) => a.localeCompare(b, undefined, { numeric: true }));
  const groups = (GROUPS[name] ?? []).flatMap(([label, pattern]) => {
    const member = values.map((value) => pattern.test(value));
    const test = (row) => member[cells[row]] && (!guessed(row) || Boolean(material(row)));
    const inPart = cells.some((_, row) => guessed(row) && test(row));
    return inPart || member.filter(Boolean).length > 1 ? [[label, test]] : [];
  });
  const choices = [
    ...groups,
    ...single,
    [tr("Not given"), (row) => guessed(row) && !material(row)],
  ];
  // District names are never guesses, and may be thousands.
  if (name === "district" || name === "grid_square") return single;
  return choices.filter(([, test]) => cells.some((_, row) => test(row)));
}

function riskChoices(stock) {
  const { info, danger } = stock;
  const choices = [];
  if (stock.mode("band")) {
    const band = (row) => stock.text("risk_band", row);
    choices.push([tr("Urgent"), (row) => band(row) === "urgent"]);
    choices.push([tr("Urgent or high"), (row) => band(row) === "urgent" || band(row) === "high"]);
  }
  if (stock.mode("target")) {
    choices.push([tr("Above the target"), (row) => stock.overTarget(row)]);
    choices.push([tr("Meets the target"), (row) => stock.assessed(row) && !stock.overTarget(row)]);
  }
  if (stock.mode("inspections")) {
    choices.push([tr("Inspected"), (row) => Boolean(stock.text("observed_grade", row))]);
    choices.push([tr("Not yet inspected"), (row) => !stock.text("observed_grade", row)]);
  }
  const priority = stock.columns.get("priority");
  if (priority) choices.push([tr("Chosen for retrofit"), (row) => priority.cells[row] > 0]);
  // Class 1 is below the first break.
  const levels = info.chanceBreaks.map((chance, index) => [
    tr("Collapse over {odds}", { odds: oneIn(chance) }),
    (row) => stock.assessed(row) && danger.classes[row] > index + 1,
  ]);
  return [...choices, ...levels.reverse(), [tr("Not assessed"), (row) => !stock.assessed(row)]];
}

class Filters {
  constructor(stock, onChange) {
    const wanted = [
      ["use", tr("Use"), tr("Any use"), categoryChoices(stock, "use")],
      ["system", tr("Structure"), tr("Any structure"), categoryChoices(stock, "system")],
      ["risk", tr("Risk"), tr("Any risk"), riskChoices(stock)],
      ["district", tr("District"), tr("Any district"), categoryChoices(stock, "district")],
      ["grid_square", tr("Grid square"), tr("Any square"), categoryChoices(stock, "grid_square")],
    ];
    this.onChange = onChange;
    this.filters = wanted
      .filter(([, , , choices]) => choices.length)
      .map(([name, title, any, choices]) => {
        const select = element("select", { id: `filter-${name}`, onchange: onChange });
        select.setAttribute("aria-label", title);
        return {
          name,
          choices,
          select: fillOptions(select, [any, ...choices.map(([label]) => label)]),
        };
      });
    fill(
      byId("choices"),
      this.filters.map(({ select }) => select),
    );
  }

  tests() {
    return this.filters.flatMap(({ select, choices }) => {
      select.classList.toggle("set", select.selectedIndex > 0);
      return select.selectedIndex > 0 ? [choices[select.selectedIndex - 1][1]] : [];
    });
  }

  // A function that sets a filter, or nothing if the filter has no such choice.
  chooser(name, label) {
    const filter = this.filters.find((each) => each.name === name);
    const index = filter?.choices.findIndex(([each]) => each === label) ?? -1;
    if (index < 0) return undefined;
    return () => {
      filter.select.selectedIndex = index + 1;
      this.onChange();
    };
  }

  clear() {
    for (const { select } of this.filters) select.selectedIndex = 0;
    this.onChange();
  }
}
