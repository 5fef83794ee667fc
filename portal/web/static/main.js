// Starts the page, and keeps the current view up to date.
// A view has `load(context)`, which returns plain data, and `draw(data, context)`, which returns nodes. It may have a
// `tab`, and `needs`: the scopes of which a person must have one.

import { ask } from "./api.js";
import { now, readClock, tick } from "./clock.js";
import { button, byId, empty, keepingPlace, problem, show, toast } from "./dom.js";
import { follow } from "./live.js";
import { currentRoute } from "./route.js";
import { finishSignIn } from "./session.js";
import { drawBanners, drawConnection, drawShell, drawTabs, loadBanners } from "./shell.js";
import { VIEWS } from "./views/index.js";

const BETWEEN_LOADS_MS = 700;
const CORRIDOR = "id code fromZone toZone currencies rulebook { code } interconnector { name unitMinutes }";

const main = byId("view");
let site, views, drawn, drawnView;
let newest = 0;
let busy = false;
let stale = false;

async function describeSite() {
  const found = await ask(`{ isSandbox me { name eic scopes } corridors { ${CORRIDOR} } }`);
  const scopes = found.me?.scopes ?? [];
  const may = (scope) => scopes.includes(scope);
  const firm = may("VIEW") ? (await ask("{ participant { name } }")).participant.name : null;
  return { ...found, may, firm, isOperator: scopes.some((scope) => scope.startsWith("OPERATOR")) };
}

function whyNot(name) {
  if (!Object.hasOwn(VIEWS, name)) return "There is no such view.";
  const mine = VIEWS[name].needs.filter((scope) => !site.me || scope.startsWith("OPERATOR") === site.isOperator);
  if (!mine.length) return `This view is for ${site.isOperator ? "a participant's" : "the operator's"} staff.`;
  const roles = mine.map((scope) => scope.toLowerCase().replace("_", ":")).join(" or ");
  return `This view needs the role ${roles}. ${site.me ? "Your administrator can give it to you." : "Sign in first."}`;
}

async function render() {
  const turn = ++newest;
  const { view: name, choices } = currentRoute();
  const view = Object.hasOwn(views, name) ? views[name] : null;
  const context = { ...site, choices };
  if (drawnView !== name) {
    [drawn, drawnView] = [null, name];
    drawTabs(views, name);
    show(main, empty(view ? "Loading…" : whyNot(name)));
  }
  try {
    await readClock();
    const [data, banners] = await Promise.all([view?.load(context), site.may("VIEW") && loadBanners()]);
    if (turn !== newest) return;
    if (banners) drawBanners(banners);
    show(byId("trouble"));
    const state = JSON.stringify([choices, data, Math.floor(now() / 60_000)]);
    if (view && state !== drawn) keepingPlace(main, () => show(main, view.draw(data, context)));
    drawn = state;
  } catch (error) {
    if (turn !== newest) return;
    if (!drawn) show(main);
    const outdated = drawn && " What you see may be out of date.";
    show(byId("trouble"), problem(error.message, outdated, " ", button("Try again", render)));
  }
  main.ariaBusy = null;
}

/** A burst of events costs two loads, not one each. */
async function refresh() {
  stale = true;
  if (busy) return;
  busy = true;
  while (stale) {
    stale = false;
    await render();
    await new Promise((resume) => setTimeout(resume, BETWEEN_LOADS_MS));
  }
  busy = false;
}

function navigate() {
  if (currentRoute().view !== drawnView) {
    main.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
  main.ariaBusy = "true";
  render();
}

/** No event says that a sandbox's clock has moved. */
async function watchSandboxClock() {
  const before = now();
  await readClock().catch(refresh);
  if (now() !== before) refresh();
}

async function start() {
  await finishSignIn().catch((error) => toast(error.message));
  [site] = await Promise.all([describeSite(), readClock()]);
  views = Object.fromEntries(Object.entries(VIEWS).filter(([, view]) => !view.needs || view.needs.some(site.may)));
  if (site.me) views.apply = { ...views.apply, tab: null };
  drawShell(site);
  addEventListener("hashchange", navigate);
  addEventListener("stale", refresh);
  document.addEventListener("visibilitychange", () => document.hidden || refresh());
  setInterval(tick, 1000);
  setInterval(() => document.hidden || refresh(), 60_000);
  if (site.isSandbox) setInterval(() => document.hidden || watchSandboxClock(), 5000);
  refresh();
  follow({ readsLog: site.may("VIEW") || site.isOperator, onChange: refresh, onState: drawConnection });
}

start().catch((error) => show(main, problem(error.message, " ", button("Try again", () => location.reload()))));
