// Each cell's distance from the mean over time, above a strip that shows the state.

import { byId, duration, element, figure, fill, roundUp } from "./parts.js";

const MARGIN = { left: 40, right: 14, top: 8, bottom: 34 };
const TICKS_S = [10, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 10800, 21600];
const STRIP = { transferring: "--busy", paused: "--off", fault: "--bad" };

// These show on light and on dark. Each further round of them gets another dash.
const COLOURS = ["#2f7fe0", "#e8830c", "#2ca84a", "#e0403f", "#9a66e0", "#14b3bd", "#e868b8", "#8c8a7a"];
const DASHES = ["none", "5 3", "1.5 2.5"];
const colour = (index) => COLOURS[index % COLOURS.length];
const round = (index) => Math.floor(index / COLOURS.length) % DASHES.length;

function shape(tag, attributes, ...children) {
  const node = document.createElementNS(byId("chart").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function key(className, color, text) {
  const swatch = element("i", className);
  swatch.style.color = color;
  return element("span", "", swatch, text);
}

function deviationsMv(cellsV) {
  const meanV = cellsV.reduce((sum, v) => sum + v, 0) / cellsV.length;
  return cellsV.map((v) => 1000 * (v - meanV));
}

export function drawChart(history, status) {
  const { width, height } = byId("chart").getBoundingClientRect();
  const { left, top } = MARGIN;
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  if (right <= left) return;
  const rows = history.map(([timeS, state, cellsV]) => ({ timeS, state, mv: deviationsMv(cellsV) }));
  const endS = Math.max(status.time_s, rows.at(-1)?.timeS ?? 0);
  const spanS = Math.max(60, endS - (rows[0]?.timeS ?? endS));
  const bandMv = 1000 * status.settings.v_tol_v;
  const reachMv = 1.08 * Math.max(1.5 * bandMv, ...rows.map((row) => Math.max(...row.mv.map(Math.abs))));
  const x = (timeS) => right - ((endS - timeS) / spanS) * (right - left);
  const y = (mv) => top + ((1 - mv / reachMv) * (bottom - top)) / 2;

  const band = { x: left, y: y(bandMv), width: right - left, height: y(-bandMv) - y(bandMv) };
  const shapes = [shape("rect", { class: "band", ...band })];
  const stepMv = roundUp(reachMv / 3);
  for (let mv = -stepMv * Math.floor(reachMv / stepMv); mv <= reachMv; mv += stepMv) {
    shapes.push(
      shape("line", { class: "grid", x1: left, x2: right, y1: y(mv), y2: y(mv) }),
      shape("text", { x: left - 6, y: y(mv) + 4, "text-anchor": "end" }, figure(mv, 0, "", { signed: true })),
    );
  }
  const stepS = TICKS_S.find((s) => (s / spanS) * (right - left) > 85) ?? spanS;
  for (let agoS = 0; agoS <= spanS; agoS += stepS) {
    const place = { x: x(endS - agoS), y: height - 4, "text-anchor": "middle" };
    shapes.push(shape("text", place, agoS ? `−${duration(agoS)}` : "now"));
  }
  rows.forEach((row, j) => {
    if (!(row.state in STRIP) || rows[j - 1]?.state === row.state) return;
    const untilS = rows.slice(j).find((later) => later.state !== row.state)?.timeS ?? endS;
    const box = { x: x(row.timeS), y: bottom + 6, width: x(untilS) - x(row.timeS), height: 6 };
    shapes.push(shape("rect", { class: row.state, ...box }));
  });

  const cells = [...Array(status.settings.cells).keys()];
  for (const cell of cells) {
    const points = rows.map(({ timeS, mv }, j) => {
      const pen = rows[j - 1]?.mv.length ? "L" : "M"; // a row without readings is a gap
      return mv.length ? `${pen}${x(timeS).toFixed(1)} ${y(mv[cell]).toFixed(1)}` : "";
    });
    const line = { class: "cell", d: points.join(""), stroke: colour(cell), "stroke-dasharray": DASHES[round(cell)] };
    shapes.push(shape("path", line, shape("title", {}, `Cell ${cell + 1}`)));
  }
  byId("chart").replaceChildren(...shapes);
  const named = cells.length > COLOURS.length * DASHES.length ? [] : cells;
  const states = Object.keys(STRIP).filter((state) => rows.some((row) => row.state === state));
  fill(
    "legend",
    ...named.map((cell) => key(`round-${round(cell)}`, colour(cell), `Cell ${cell + 1}`)),
    ...states.map((state) => key("strip", `var(${STRIP[state]})`, state)),
  );
}
