// The server's clock. Between two readings it runs on the browser's stopwatch, and in a sandbox it stands still.

import { ask } from "./api.js";
import { byId, h } from "./dom.js";
import { duration, fullDate, ms, wallTime, zoneOf } from "./time.js";

let reading = null;

export const now = () => reading.at + (reading.isSandbox ? 0 : performance.now() - reading.taken);

export async function readClock() {
  // Counting from before the request errs on the early side: a countdown never promises time that is not there.
  const taken = performance.now();
  const answer = await ask("{ now isSandbox }");
  if (!reading || taken > reading.taken) reading = { at: ms(answer.now), isSandbox: answer.isSandbox, taken };
  tick();
}

function remaining(instant) {
  const left = ms(instant) - now();
  if (Math.abs(left) < 1000) return "now";
  return left > 0 ? `in ${duration(left)}` : `${duration(-left)} ago`;
}

export const countdown = (instant) => h("time", { class: "countdown", datetime: instant }, remaining(instant));

export function tick() {
  byId("clock").textContent = `${fullDate(now())} ${wallTime(now())} ${zoneOf(now())}`;
  for (const node of document.querySelectorAll(".countdown")) node.textContent = remaining(node.dateTime);
}
