// What surrounds every view: the tabs, the account and the sandbox's banner.

import { ask, perform } from "./api.js";
import { readClock } from "./clock.js";
import { button, byId, h, keepingPlace, problem, show, toast } from "./dom.js";
import { stepName } from "./format.js";
import { signIn, signOut } from "./session.js";
import { dateTime, ms } from "./time.js";

export function drawTabs(views, current) {
  const tab = ([name, { tab: label }]) =>
    label && h("a", { id: `tab-${name}`, href: `#/${name}`, "aria-current": name === current && "page" }, label);
  keepingPlace(byId("tabs"), () => show(byId("tabs"), Object.entries(views).map(tab)));
}

export function drawConnection(connected) {
  byId("connection").className = `badge ${connected ? "good" : "bad"}`;
  byId("connection").textContent = connected ? "Live" : "Reconnecting…";
}

export function drawShell({ me, firm, may, isSandbox }) {
  const who = me && h("span", { title: me.name }, firm ?? me.name);
  show(byId("account"), who, me ? button("Sign out", signOut) : button("Sign in", signIn, { class: "primary" }));
  byId("sandbox").hidden = !isSandbox;
  show(byId("sandbox"),
    h("span", {}, h("strong", {}, "Sandbox."), " Nothing here is real, and only an operator moves the clock."),
    may("OPERATOR_MARKET") && button("Move the clock to the next step", advance));
}

const BANNERS = `{ participant { admissions { rulebook status suspensionReason nominationsSuspensionReason } }
  myNotices(unreadOnly: true, first: 0) { totalCount } }`;

export const loadBanners = () => ask(BANNERS);

/** What a firm must know on every view. */
export function drawBanners({ participant, myNotices }) {
  const bars = participant.admissions.flatMap(({ rulebook, status, suspensionReason, nominationsSuspensionReason }) => [
    status === "SUSPENDED" && `Your firm is suspended under ${rulebook}, and cannot bid. ${suspensionReason ?? ""}`,
    nominationsSuspensionReason && `Your firm may not nominate under ${rulebook}. ${nominationsSuspensionReason}`,
  ]).filter(Boolean);
  // Drawn anew, an alert would be read out again.
  if (byId("banners").textContent !== bars.join("")) show(byId("banners"), bars.map((text) => problem(text)));
  byId("tab-inbox").textContent = myNotices.totalCount ? `Inbox (${myNotices.totalCount})` : "Inbox";
}

async function advance() {
  const { now, agenda } = await ask("{ now agenda(parked: false, first: 200) { nodes { kind due } } }");
  // Steps that wait behind a parked one are already due.
  const next = agenda.nodes.find((step) => ms(step.due) > ms(now));
  if (!next) return toast("No step lies ahead.");
  await perform("advanceClock", "AdvanceClockInput", { to: next.due });
  await readClock();
  toast(`It is now ${dateTime(next.due)}: ${stepName(next.kind)}.`);
}
