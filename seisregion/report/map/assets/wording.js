// Figures in plain words. These follow the report's `wording.py`, and a test holds them to it.

const MISSING = "–";

function decimal(value, places) {
  const digits = { minimumFractionDigits: places, maximumFractionDigits: places };
  return local(value.toLocaleString("en-US", digits));
}

function whole(value) {
  return Number.isFinite(value) ? decimal(value, 0) : MISSING;
}

function figure(value, digits = 2) {
  if (!Number.isFinite(value)) return MISSING;
  if (value === 0) return "0";
  const exponent = Number(value.toExponential(digits - 1).split("e")[1]);
  if (exponent <= -5 || exponent >= 15) return scientific(value, digits);
  return decimal(Number(value.toPrecision(digits)), Math.max(digits - 1 - exponent, 0));
}

function scientific(value, digits = 2) {
  if (!Number.isFinite(value) || value === 0) return figure(value);
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e");
  const raised = [...String(Number(exponent))].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻");
  return `${local(mantissa)} × 10${raised.join("")}`;
}

function few(value) {
  return value > 0 && value < 0.01 ? local("<0.01") : figure(value);
}

function fewRange(low, high) {
  return fromTo(few(low < 0.5 ? 0 : low), few(high));
}

function fromTo(low, high) {
  return tr("{low} to {high}", { low, high });
}

function percent(share) {
  if (!Number.isFinite(share)) return MISSING;
  if (share > 0 && share < 0.001) return tr("under {share:.1%}", { share: local("0.1%") });
  if (share >= 0.995 && share < 1 - 1e-9) return tr("over {share:.0%}", { share: local("99%") });
  return local(`${(100 * share).toFixed(share !== 0 && Math.abs(share) < 0.0995 ? 1 : 0)}%`);
}

function money(amount, currency = "", digits = 3) {
  if (!Number.isFinite(amount)) return MISSING;
  const rounded = Number(amount.toPrecision(digits));
  const sizes = [
    [1e9, tr("billion")],
    [1e6, tr("million")],
  ];
  const [size, word] = sizes.find(([least]) => Math.abs(rounded) >= least) ?? [1, ""];
  let number = figure(rounded / size, digits);
  if (number.includes(LANGUAGE.decimalMark) && !number.includes("×"))
    number = number.replace(/[.,]?0*$/, "");
  return [number, word, currency].filter(Boolean).join(" ");
}

function oneIn(probability) {
  if (!Number.isFinite(probability)) return MISSING;
  if (probability > 0.5) return percent(probability);
  if (probability < 1e-7) return tr("under 1 in 10 million");
  return tr("1 in {odds}", { odds: money(1 / probability, "", 2) });
}

function chanceIn50Years(annualRate) {
  return oneIn(-Math.expm1(-50 * annualRate));
}

function styled(value, style, currency) {
  const styles = {
    plain: () => (Number.isFinite(value) ? String(Math.round(value)) : MISSING),
    count: () => (Number.isInteger(value) ? whole(value) : figure(value, 3)),
    whole: () => whole(value),
    few: () => few(value),
    rate: () => scientific(value),
    odds: () => oneIn(value),
    share: () => percent(value),
    money: () => money(value, currency),
  };
  return styles[style]?.() ?? figure(value);
}
