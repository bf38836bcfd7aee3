// Small pieces that the page and its chart share. Text is only ever set as text.

export const byId = (id) => document.getElementById(id);

export function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

// Advice marks commands and keys with backticks.
export const prose = (text) => text.split("`").map((part, j) => (j % 2 ? element("code", "", part) : part));

// Leaves what has not changed alone, so that advice can be selected and is read aloud once.
export function fill(id, ...children) {
  const node = byId(id);
  const next = node.cloneNode();
  next.append(...children);
  if (!next.isEqualNode(node)) node.replaceChildren(...next.childNodes);
}

// Each row is a name and what to show for it. A row that is false is left out.
export const figures = (id, rows) => fill(id, ...rows.filter(Boolean).map(
  ([name, ...shown]) => element("div", "", element("dt", "", name), element("dd", "", ...shown)),
));

export function figure(value, digits, unit, { scale = 1, signed = false } = {}) {
  if (value == null) return "–";
  const size = Math.abs(value * scale).toFixed(digits);
  const sign = Number(size) === 0 ? "" : value < 0 ? "−" : signed ? "+" : "";
  return `${sign}${size} ${unit}`.trim();
}

export function duration(seconds) {
  const minutes = Math.floor(seconds / 60);
  if (minutes < 2 && seconds !== 60) return `${Math.round(seconds)} s`;
  if (minutes < 60) return `${minutes} min`;
  if (minutes >= 48 * 60) return `${(minutes / 1440).toFixed(1)} days`;
  return `${Math.floor(minutes / 60)} h` + (minutes % 60 ? ` ${minutes % 60} min` : "");
}

// The least of 1, 2 or 5 times a power of ten that reaches `value`.
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 5, 10].find((step) => step * power >= value);
}
