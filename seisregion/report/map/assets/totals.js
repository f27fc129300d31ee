// Headline totals, for the filtered buildings or for a district.

function totalTile(name, value, caption, detail) {
  const parts = [element("strong", {}, value), element("span", {}, caption)];
  const tile = element(
    "div",
    { className: "total" },
    parts,
    detail && element("small", {}, detail),
  );
  tile.dataset.total = name;
  return tile;
}

// A scenario's `forecast` has ready tiles of medians. Only means add up over filtered rows.
function totalTiles(info, totals, forecast) {
  const unassessed = totals.buildings - totals.assessed;
  const noun = tr("building", "buildings", { count: totals.buildings });
  const gap =
    unassessed > 1e-6 && tr("{number} not assessed", { number: whole(Math.max(unassessed, 1)) });
  const rows =
    Math.abs(totals.rows - totals.buildings) >= 1 &&
    tr(" in {count} row", " in {count} rows", { count: totals.rows });
  const tiles = [totalTile("buildings", whole(totals.buildings), [noun, rows], gap)];
  // Where nothing was assessed, a zero would read as safe.
  if (!totals.assessed) return tiles;
  if (forecast) return [...tiles, ...forecast.map((tile) => totalTile(...tile))];
  const deaths = [totals.deaths, totals.deaths_low, totals.deaths_high];
  deaths.push(...info.deathFactors.map((factor) => factor * totals.deaths));
  const [low, high] = [Math.min(...deaths), Math.max(...deaths)];
  const loss = money(totals.loss, "", 2);
  if (info.kind === "assessment") {
    const share = tr("{share} of the assessed", {
      share: percent(totals.over_target / totals.assessed),
    });
    if ("residents" in totals)
      tiles.push(totalTile("residents", figure(totals.residents, 3), tr("residents")));
    const next = tr("{number} at high risk", { number: whole(totals.high) });
    if ("urgent" in totals)
      tiles.push(totalTile("urgent", whole(totals.urgent), tr("urgent"), next));
    tiles.push(
      totalTile(
        "deaths",
        figure(totals.deaths),
        tr("expected deaths a year"),
        tr("range {span}", { span: fromTo(figure(low), figure(high)) }),
      ),
      totalTile("loss", loss, tr("{currency} a year in repairs", info), tr("on average")),
      totalTile("over_target", whole(totals.over_target), tr("above the target risk"), share),
    );
  } else {
    const range = info.forecast
      ? tr("the mean, as are all here")
      : tr("range {span}", { span: fewRange(low, high) });
    tiles.push(
      totalTile("deaths", few(totals.deaths), tr("deaths expected"), range),
      totalTile("collapse", few(totals.collapses), tr("collapses expected")),
      totalTile("injured", few(totals.injured), tr("injured")),
      totalTile("homeless", few(totals.homeless), tr("homeless")),
      totalTile("loss", loss, tr("{currency} in repairs", info)),
    );
  }
  return tiles;
}
