// What `eqd watch` shows in place of a board: a balancer's gain, and what the log cannot tell.

import { byId, duration, element, fill, prose } from "./parts.js";

export function showWatch({ watch }) {
  for (const id of ["charger", "by-converter"]) byId(id).hidden = Boolean(watch);
  byId("prospects").hidden = !watch?.prospects.length;
  byId("watch").hidden = !watch?.cannot_tell.length;
  if (!watch) return;
  const began = new Date(1000 * watch.log_began_unix_s).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  fill("log", `${duration(watch.log_s)} of readings, from ${began}`);
  fill("prospects", watch.prospects.join(" "));
  fill("doubts", ...watch.cannot_tell.map((text) => element("p", "", ...prose(text))));
}
