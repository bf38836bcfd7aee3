// Polls the daemon and shows its status. Nothing here can change anything.

import { drawChart } from "./chart.js";
import { showGauge } from "./gauge.js";
import { byId, duration, element, figure, figures, fill, prose } from "./parts.js";
import { showWatch } from "./watch.js";

const POLL_MS = 1000;
const HISTORY_POLL_MS = 5000;
const SILENCE_MS = 4000;
const MILLI = { scale: 1000 };

let status = null;
let history = [];
let heardMs = Date.now(); // the wall clock, since it runs on while a phone sleeps

const hasBand = () => !status.counting && !status.watch;

function showNow() {
  const { faults, transfer } = status;
  fill("faults", ...faults.map((fault) => element(
    "div",
    "notice fault",
    element("h2", "", `${status.watch ? "Alarm:" : "Stopped by fault"} ${fault.name}${fault.latched ? " (latched)" : ""}`),
    element("p", "", fault.detail),
    element("p", "", element("b", "", "What to do: "), ...prose(fault.advice)),
  )));
  byId("now").hidden = faults.length > 0;
  byId("now").className = status.sick_cells.length ? "sick" : status.idle_reason ?? status.state;
  fill("summary", status.summary);
  const reasons = new Set([transfer?.purpose, status.request?.text].filter(Boolean));
  fill("purpose", [...reasons].join(". "));
  figures("transfer", !transfer ? [] : [
    ["Current", figure(Math.abs(transfer.current_a), 2, "A")],
    ["Set-point", figure(Math.abs(transfer.setpoint_a), 2, "A")],
    ["Duty", figure(transfer.duty, 1, "%", { scale: 100 })],
    ["Running for", duration(transfer.elapsed_s)],
    ["Moved", figure(transfer.charge_ah, 1, "mAh", MILLI)],
    !status.counting && ["V_imp", transfer.v_imp_v ? `${transfer.v_imp_v.map((v) => figure(v, 0, "", MILLI)).join(" and ")} mV` : "–"],
  ]);
  const warnings = [
    !status.reload_ok && "The last reload was refused, so the old settings are in force. Run `eqd check`.",
    !status.state_saved && "The stored state cannot be written, so a restart would forget a latched fault. Check the SD card.",
    status.state_notice,
    ...status.notices.filter((notice) => !status.summary.includes(notice)),
  ];
  fill("warnings", ...warnings.filter(Boolean).map((text) => element("p", "notice", ...prose(text))));
}

function showCells() {
  const { cells_v: cellsV, mean_v: meanV, settings, transfer } = status;
  const reachV = 1.05 * Math.max(2 * settings.v_tol_v, status.max_deviation_v ?? 0);
  const share = (v) => `${(50 * Math.abs(v)) / reachV}%`;
  const band = `${figure(meanV, 3, "V")} ± ${figure(settings.v_tol_v, 1, "mV", MILLI).replace(".0 ", " ")}`;
  const goal = status.counting ? ". Balancing goes by charge, so these may differ" : `. The band is ${band}`;
  fill("band", meanV == null ? "no readings" : `volts, and millivolts from the mean${status.watch ? "" : goal}`);
  byId("cells").classList.toggle("many", settings.cells > 24);
  byId("cells").style.setProperty("--band-share", share(settings.v_tol_v));
  fill("cells", ...Array.from({ length: settings.cells }, (_, j) => {
    const offV = meanV == null ? null : cellsV[j] - meanV;
    const role = ["source", "sink"].find((name) => transfer?.[name] === j + 1) ?? "";
    const bar = element("span", offV == null ? "" : "bar");
    bar.style[offV > 0 ? "bottom" : "top"] = "50%";
    bar.style.height = share(offV);
    return element(
      "li",
      `${role} ${hasBand() && Math.abs(offV) > settings.v_tol_v ? "outside" : ""}`,
      element("b", "", `${j + 1}`),
      element("span", "track", bar),
      element("span", "", figure(cellsV[j], 3, "")),
      element("small", "", figure(offV, 0, "", { ...MILLI, signed: true })),
      element("em", "", { source: "gives", sink: "takes" }[role] ?? ""),
    );
  }));
}

function showTotals() {
  const { settings, temperatures_c: temperaturesC, totals } = status;
  const busiest = Math.max(0, ...Object.values(totals.relay_transitions));
  const end = (name) => status[`${name}_cell`] && [figure(status[`${name}_v`], 3, "V"), " ", element("small", "", `cell ${status[`${name}_cell`]}`)];
  figures("totals", [
    ["Highest", ...end("highest") ?? "–"],
    ["Lowest", ...end("lowest") ?? "–"],
    ["Difference", figure(status.spread_v, 1, "mV", MILLI)],
    ["Largest deviation", figure(status.max_deviation_v, 1, "mV", MILLI)],
    status.noise_v && ["Noise, rms", figure(status.noise_v, 1, "mV", MILLI)],
    status.pack_current_a != null && ["Pack current", figure(status.pack_current_a, 2, "A", { signed: true })],
    temperaturesC.some((c) => c != null) && ["Temperature", temperaturesC.map((c) => figure(c, 0, "°C")).join(", ")],
    ...status.watch ? [] : [
      ["Transfers", `${totals.transfers}`],
      ["Charge moved", figure(totals.charge_moved_ah, 3, "Ah")],
      ["Energy lost", figure(totals.energy_lost_wh, 3, "Wh")],
      ["Used by the board", figure(totals.board_energy_wh, 1, "Wh")],
      ["Relay life used", figure(busiest / settings.relay_rated_operations, 2, "%", { scale: 100 })],
    ],
  ]);
  fill("health", ...status.resistance_ohm.map((ohm, j) => element("tr", "", ...[
    `${j + 1}`,
    figure(ohm, 1, "mΩ", MILLI),
    figure(status.daily_net_charge_ah[j], 0, "mAh", { ...MILLI, signed: true }),
  ].map((text) => element("td", "", text)))));
}

function staleness() {
  const silentMs = Date.now() - heardMs;
  if (silentMs > SILENCE_MS) {
    return `eqd has not answered for ${duration(silentMs / 1000)}. Check the network and ${status?.watch ? "that eqd watch still runs" : "`systemctl status eqd`"}.`;
  }
  if (!status?.stale) return "";
  return status.loop_stalled
    ? `the control loop has not reported for ${duration(status.snapshot_age_s)}. Check \`journalctl -u eqd\`.`
    : `the cells have not been read for ${duration(status.reading_age_s)}.`;
}

function showStaleness() {
  const why = staleness();
  byId("stale").hidden = !why;
  fill("stale", ...prose(why && `Stale data: ${why}`));
  document.body.classList.toggle("stale", Boolean(why));
  document.title = `eqd: ${why ? "stale" : status?.state ?? "connecting"}`;
}

function showStatus(answer) {
  [status, heardMs] = [answer, Date.now()];
  const { settings, simulated_speed: speed } = status;
  document.querySelector("main").hidden = false;
  const how = status.watch ? `from ${status.watch.source}` : `${settings.strategy} strategy`;
  fill("pack", `${settings.cells} ${settings.chemistry.toUpperCase()} cells, ${settings.capacity_ah} Ah, ${how}`);
  byId("simulation").hidden = speed == null;
  fill("simulation", speed == null ? "" : `Simulated pack, ${speed}× speed`);
  fill("version", `eqd ${status.version}`);
  document.body.classList.toggle("counting", !hasBand());
  showNow();
  showGauge(status);
  showWatch(status);
  showCells();
  showTotals();
  showStaleness();
}

function showHistory(answer = history) {
  history = answer;
  if (status) drawChart(history, status);
}

async function ask(path, show) {
  const answer = await fetch(path, { signal: AbortSignal.timeout(SILENCE_MS) })
    .then((response) => (response.ok ? response.json() : null))
    .catch(() => null); // silence is shown as staleness
  if (answer) show(answer);
}

async function poll(path, show, periodMs) {
  try {
    await ask(path, show);
  } finally {
    setTimeout(poll, periodMs(), path, show, periodMs);
  }
}

setInterval(showStaleness, POLL_MS / 2);
addEventListener("resize", () => showHistory());
await poll("api/status", showStatus, () => POLL_MS);
await poll("api/history", showHistory, () => (status?.simulated_speed > 1 ? POLL_MS : HISTORY_POLL_MS));
