// What the gauge has learned: the usable capacity, the suspects, and each cell against the median.

import { byId, duration, element, figure, figures, fill, prose } from "./parts.js";

const UNKNOWN = "unknown";
const LEAST_REACH = 0.05; // or cells that match would fill their bars

const unknown = () => element("span", "unknown", UNKNOWN);

function estimate(given, digits, unit, { scale = 100, signed = false } = {}) {
  if (given?.value == null) return [unknown()];
  const sigma = Math.max(scale * given.sigma, 10 ** -digits); // "± 0.0" would claim certainty
  return [figure(given.value, digits, unit, { scale, signed }), " ", element("small", "", `± ${sigma.toFixed(digits)}`)];
}

function charge({ charge: given, charge_is_bound: bound }) {
  if (!bound || !given) return estimate(given, 1, "%", { signed: true });
  const size = figure(given.value, 1, "%", { scale: 100, signed: true });
  return [size, " ", element("small", "", given.value > 0 ? "or higher" : "or lower")];
}

// A bar from the median's value, with a whisker of one standard deviation.
function meter(given, median, reach, bound = false) {
  const box = element("td", "meter");
  if (!given) return box;
  const off = given.value - median;
  const at = (value) => 50 + 50 * Math.max(-1, Math.min(1, value / reach));
  const doubt = bound ? [off, off > 0 ? reach : -reach] : [off - given.sigma, off + given.sigma];
  for (const [name, ends] of [["off", [0, off]], ["doubt", doubt]]) {
    const part = element("i", name);
    part.style.left = `${at(Math.min(...ends)).toFixed(1)}%`;
    part.style.right = `${(100 - at(Math.max(...ends))).toFixed(1)}%`;
    box.append(part);
  }
  return box;
}

function showOutlook({ gauge, charger, settings }) {
  const digits = settings.capacity_ah >= 20 ? 1 : 2;
  const bound = gauge.work_is_bound;
  const ah = (value, prefix = "") => (value == null ? unknown() : prefix + figure(value, digits, "Ah"));
  const work = (text) => {
    if (Number(gauge.work_ah?.toFixed(digits)) > 0) return `${bound ? "at least" : "about"} ${text}`;
    return gauge.work_ah == null || bound ? unknown() : "none";
  };
  const stepS = gauge.work_s < 7200 ? 60 : 3600;
  const between = gauge.matched_ah != null && ![gauge.usable_ah, gauge.balanced_ah].some((v) => ah(v) === ah(gauge.matched_ah));
  figures("outlook", [
    ["Usable now", ah(gauge.usable_ah, bound ? "at most " : "")],
    between && ["Matched at the top", ah(gauge.matched_ah)],
    ["Once balanced", ah(gauge.balanced_ah)],
    ["Work left", work(figure(gauge.work_ah, digits, "Ah"))],
    ["Time left", work(duration(stepS * Math.max(1, Math.round(gauge.work_s / stepS))))],
    gauge.capacity_ah && ["Median capacity", ...estimate(gauge.capacity_ah, digits, "Ah", { scale: 1 })],
    gauge.resistance_ohm && ["Median resistance", ...estimate(gauge.resistance_ohm, 2, "mΩ", { scale: 1000 })],
  ]);
  byId("charger").className = charger.state;
  fill("charger", element("b", "", "Charger: "), charger.text);
}

function showSuspects({ suspects, sick_cells: sick }) {
  const line = ({ cell, text }) => {
    const [finding, ...advice] = text.split(". ");
    const kind = sick.includes(cell) ? "notice fault" : "suspect";
    return element("p", kind, element("b", "", `${finding}. `), ...prose(advice.join(". ")));
  };
  fill("sick", ...suspects.filter(({ cell }) => sick.includes(cell)).map(line));
  fill("suspects", ...suspects.filter(({ cell }) => !sick.includes(cell)).map(line));
}

function showTable({ gauge: { cells }, suspects, sick_cells: sick }) {
  const known = cells.some((cell) => cell.charge || cell.capacity || cell.resistance || cell.leak_per_day);
  byId("gauge").hidden = !known;
  byId("unlearned").hidden = known;
  const offs = cells.flatMap((cell) => [cell.charge?.value ?? 0, (cell.capacity?.value ?? 1) - 1]);
  const reach = 1.2 * Math.max(LEAST_REACH, ...offs.map(Math.abs));
  fill("estimates", ...(known ? cells : []).map((cell, j) => element(
    "tr",
    sick.includes(j + 1) ? "sick" : suspects.some((suspect) => suspect.cell === j + 1) ? "weak" : "",
    element("th", "", `${j + 1}`),
    element("td", "", ...charge(cell)),
    meter(cell.charge, 0, reach, cell.charge_is_bound),
    element("td", "", ...estimate(cell.capacity, 1, "%")),
    meter(cell.capacity, 1, reach),
    element("td", "", ...estimate(cell.resistance, 0, "%")),
    element("td", "", ...estimate(cell.leak_per_day, 2, "%")),
  )));
}

export function showGauge(status) {
  showOutlook(status);
  showSuspects(status);
  showTable(status);
}
