// The fragility curves of a building's archetype, with the shaking at its site.

const PLOT = { width: 300, height: 158, left: 34, right: 292, top: 14, bottom: 124 };

function roundStep(top) {
  const power = 10 ** Math.floor(Math.log10(top / 4));
  return power * [1, 2, 5, 10].find((factor) => top / (factor * power) <= 5);
}

function measureInWords(measure) {
  const [low, high] = (measure.match(/[\d.]+/g) ?? []).map(local);
  if (high)
    return tr("Shaking is {measure}: the mean felt by buildings that sway in {low} to {high} s.", {
      measure,
      low,
      high,
    });
  if (low)
    return tr("Shaking is {measure}: that felt by a building that sways in {low} s.", {
      measure,
      low,
    });
  return tr("Shaking is {measure}: the ground's peak acceleration.", { measure });
}

function curvePlot(curve, states, shaking) {
  const x = (level) => PLOT.left + ((PLOT.right - PLOT.left) * level) / curve.top;
  const y = (chance) => PLOT.bottom - (PLOT.bottom - PLOT.top) * chance;
  const text = (words, atX, atY, anchor) =>
    drawing("text", { x: atX, y: atY, "text-anchor": anchor }, words);
  const parts = [0, 0.5, 1].flatMap((chance) => [
    drawing("path", { class: "rule", d: `M${PLOT.left} ${y(chance)}H${PLOT.right}` }),
    text(local(`${100 * chance}%`), PLOT.left - 4, y(chance) + 3.5, "end"),
  ]);
  const step = roundStep(curve.top);
  for (let level = 0; level <= curve.top * 1.001; level += step) {
    parts.push(
      text(local(String(Number(level.toPrecision(3)))), x(level), PLOT.bottom + 13, "middle"),
    );
  }
  parts.push(text(tr("Strength of shaking, in g"), x(curve.top / 2), PLOT.height - 5, "middle"));
  const drawn = states.map((state, index) => ({ ...state, chances: curve.permille[index] }));
  const given = drawn.filter(({ chances }) => chances);
  for (const { colour, chances } of given) {
    // The levels crowd towards zero, where the curves are steep.
    const level = (i) => curve.top * (i / (chances.length - 1)) ** 2;
    const points = chances.map(
      (chance, i) => `${x(level(i)).toFixed(1)},${y(chance / 1000).toFixed(1)}`,
    );
    parts.push(drawing("polyline", { points: points.join(" "), stroke: colour }));
  }
  if (shaking.level >= 0) {
    const at = x(Math.min(shaking.level, curve.top));
    const words = shaking.label + (shaking.level > curve.top ? " →" : "");
    parts.push(drawing("path", { class: "site", d: `M${at} ${PLOT.top - 2}V${PLOT.bottom}` }));
    parts.push(text(words, at, PLOT.top - 5, at > PLOT.width / 2 ? "end" : "start"));
  }
  const frame = { viewBox: `0 0 ${PLOT.width} ${PLOT.height}`, role: "img" };
  const key = given.map(({ colour, label }) => element("span", {}, swatch(colour), label));
  return [
    drawing(
      "svg",
      { ...frame, "aria-label": tr("Chance of each damage state against shaking") },
      parts,
    ),
    element("p", { className: "states" }, key),
  ];
}

// The chance of ending in each state, from the chances of that state or worse.
function damageBar(states, orWorse) {
  const shares = [1, ...orWorse].map((chance, index) =>
    Math.max(chance - (orWorse[index] ?? 0), 0),
  );
  const all = [{ label: tr("No damage"), colour: "#d9e2dc" }, ...states];
  const pieces = all.map(({ colour }, index) => {
    const piece = swatch(colour);
    piece.style.flexGrow = 1000 * shares[index];
    return piece;
  });
  const key = all.map(({ colour, label }, index) =>
    element("span", {}, swatch(colour), `${label} ${percent(shares[index])}`),
  );
  return [
    element("div", { className: "damage" }, pieces),
    element("p", { className: "states" }, key),
  ];
}
