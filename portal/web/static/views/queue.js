// For an operator: all that waits for a decision, by deadline.

import { askAll, paged } from "../api.js";
import { countdown, now } from "../clock.js";
import { decision } from "../decision.js";
import { card, h, heading, hint, table } from "../dom.js";
import { dateTime, ms } from "../time.js";
import { SOURCES } from "./queue-sources.js";

export const tab = "Queue";

export const load = () => Promise.all(SOURCES.map(({ list, filter, fields }) =>
  askAll(`query($after: String) { ${list}(${filter ?? ""} after: $after) ${paged(fields)} }`)));

function deadline({ due }) {
  if (!due) return hint("None");
  return h("div", { class: ms(due) <= now() ? "tight late" : "tight" },
    countdown(due), h("div", { class: "hint" }, dateTime(due)));
}

export function draw(lists, { may }) {
  const items = SOURCES.flatMap((source, index) =>
    lists[index].map((node) => ({ ...source, ...source.describe(node) })));
  // Many payments can wait for the same prices.
  const distinct = [...new Map(items.map((item) => [`${item.kind} ${item.id ?? item.about}`, item])).values()];
  const order = ({ due }) => (due ? ms(due) : Number.MAX_SAFE_INTEGER);
  const choices = ({ scopes, actions, about }) => scopes.some(may) && h("div", { class: "tools" },
    Object.entries(actions).map(([label, action]) => decision(label, { about, ...action })));
  return [
    heading("Queue"),
    card("Waiting for a decision", table(distinct.sort((a, b) => order(a) - order(b)), {
      Deadline: deadline,
      Kind: (item) => item.kind,
      About: (item) => item.about,
      Details: (item) => hint(item.details),
      Decision: choices,
    }, "Nothing waits for a decision.")),
  ];
}
