// Messages and numbers in the page's language. The report's `language.py` supplies LANGUAGE.

// A number as English writes it, with the language's own marks.
function local(text) {
  const marks = { ".": LANGUAGE.decimalMark, ",": LANGUAGE.groupMark, "%": LANGUAGE.percentSign };
  return text.replace(/[.,%]/g, (mark) => marks[mark]);
}

// One form, or two between which `count` chooses; then the values of the gaps, if it has any.
function tr(...forms) {
  const values = typeof forms.at(-1) === "object" ? forms.pop() : {};
  const count = Math.round(values.count ?? 1);
  const own = Object.hasOwn(LANGUAGE.messages, forms[0]) ? LANGUAGE.messages[forms[0]] : forms;
  const plural = own === forms ? Number(count !== 1) : pluralOf(count);
  const filled = (_, name) => (name === "count" ? whole(values.count) : values[name]);
  return own[Math.min(plural, own.length - 1)].replace(/\{(\w+)[^}]*\}/g, filled);
}

function pluralOf(count) {
  const period = LANGUAGE.plurals.length / 2;
  return LANGUAGE.plurals[count < period ? count : period + (count % period)];
}
