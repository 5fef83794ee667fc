// Preparing and sending a bid set. Each edit is checked by a dry run.

import { ERRORS, ask, mutate } from "./api.js";
import { cellsOf, holdJust, locate, readCells } from "./bid-cells.js";
import { bidGrid } from "./bid-grid.js";
import { button, figures, h, hint, problem, show, toast, warning } from "./dom.js";
import { draftOf, dropDraft, keepDraft } from "./drafts.js";
import { base64Of } from "./fields.js";
import { count, euros, explain } from "./format.js";

const PAUSE_MS = 400;
const RETRY_MS = 1000;
const OUTCOME = `warnings { ${ERRORS} } cover { needed available excludedBids } receipt { version }`;
const READ_FILE = `query($auction: String!, $base64: String!) {
  bidFile(auction: $auction, base64: $base64) {
    bids { productPosition price mw } warnings { ${ERRORS} } errors { ${ERRORS} } } }`;
const forms = new Map();

/** An auction keeps its form, so that a draft outlives redraws and visits to other views. */
export function bidForm(auction, eic) {
  if (!forms.has(auction.code)) forms.set(auction.code, createForm(eic));
  return forms.get(auction.code)(auction);
}

const warningNote = (each) => warning(explain(each));
const general = (problems) => problems.filter((each) => !("row" in each));

function createForm(eic) {
  let auction, version, timer, unanswered;
  let edited = false;
  let turn = 0;
  const grid = bidGrid({ onEdit, onTable: (text) => readFile(new Blob([text])) });
  // Apart from the verdict, which each dry run replaces.
  const fileWarnings = h("div", { class: "file-warnings", "aria-live": "polite" });
  const verdict = h("div", { class: "verdict", "aria-live": "polite" });
  const sender = button("Send bids", () => send(), { class: "primary", disabled: true });
  const picker = h("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx", hidden: true, onchange: onFile });
  const node = h("div", { class: "bidding" },
    h("div", { class: "heading" },
      hint("Type or paste: MW, then price. Sending replaces all your bids in this auction."),
      h("div", { class: "tools" },
        button("Open a file", () => picker.click()), picker, button("Add a bid", grid.widen), button("Reset", reset))),
    grid.node,
    fileWarnings,
    h("div", { class: "heading" }, verdict, sender));

  /** Whatever was checked or is being checked no longer counts. */
  function dropCheck() {
    turn += 1;
    clearTimeout(timer);
    sender.disabled = true;
  }

  /** Shows the bids that the server has. They are checked too: closure may yet exclude some, or they may be void. */
  function reset() {
    dropCheck();
    dropDraft(auction.code);
    sender.textContent = "Send bids";
    [edited, version, unanswered] = [false, auction.myBidVersion, null];
    grid.fill(auction, cellsOf(auction.products.length, auction.myBids));
    show(fileWarnings);
    show(verdict, sentNote());
    if (auction.myBids.length) check();
  }

  const struck = () => auction.myBids.filter((bid) => bid.outcome !== "PENDING");

  function sentNote() {
    if (!auction.myBids.length) return hint("You have no bids here yet.");
    if (!struck().length) return hint("These are your current bids.");
    const which = struck().length < auction.myBids.length ? `${struck().length} of these bids` : "These bids";
    return problem(`${which} no longer count. ${struck()[0].explanation} Send them again if they are to take part.`);
  }

  function onEdit() {
    dropCheck();
    edited = true;
    keepDraft(auction.code, { eic, version, rows: grid.rows() });
    timer = setTimeout(check, PAUSE_MS);
    show(verdict, hint("Checking…"));
  }

  async function onFile() {
    if (picker.files.length) await readFile(picker.files[0]);
    picker.value = "";
  }

  async function readFile(blob) {
    try {
      const { bidFile } = await ask(READ_FILE, { auction: auction.code, base64: await base64Of(blob) });
      if (bidFile.errors.length) throw new Error(bidFile.errors.slice(0, 10).map(explain).join("\n"));
      grid.fill(auction, cellsOf(auction.products.length, bidFile.bids));
      show(fileWarnings, bidFile.warnings.map(warningNote));
      onEdit();
    } catch (error) {
      // What the grid holds is not what its user has just chosen, so it is not sent by a slip.
      dropCheck();
      show(verdict, problem(`Nothing was read, and the grid is as before.\n${error.message}`));
    }
  }

  async function submit({ dryRun }, { rows, expectedVersion } = { rows: grid.rows(), expectedVersion: version }) {
    const { bids, places, faults } = readCells(rows);
    const input = { auction: auction.code, bids, expectedVersion, dryRun };
    const payload = await mutate("submitBids", "SubmitBidsInput", input, OUTCOME);
    const excluded = (payload.cover?.excludedBids ?? []).map((index) =>
      ({ ...places[index], message: "Beyond your credit." }));
    return {
      ...payload,
      size: bids.filter((bid) => bid.mw).length,
      errors: [...faults, ...payload.errors.map((error) => locate(error, places))],
      warnings: [...payload.warnings.map((each) => locate(each, places)), ...excluded],
    };
  }

  function report({ errors, warnings, cover, size }) {
    const inCells = errors.filter((error) => "row" in error);
    grid.mark(errors, warnings);
    sender.disabled = errors.length > 0 || !(edited || struck().length);
    sender.textContent = size || errors.length ? "Send bids" : "Withdraw all bids";
    show(verdict,
      !edited && sentNote(),
      cover && figures(["Credit needed", euros(cover.needed)], ["Credit available", euros(cover.available)]),
      general(errors).map((error) =>
        problem(explain(error), error.code === "CONFLICT" && " Reset shows the current bids.")),
      general(warnings).map(warningNote),
      inCells.length > 0 && problem(`${count(inCells.length, "error")} in the grid. `,
        button("Go to the first", () => grid.focus(inCells[0]))),
      edited && !errors.length && h("p", { class: "note good" }, `${count(size, "bid")} checked, not sent yet.`));
  }

  async function check() {
    const mine = ++turn;
    try {
      const outcome = await submit({ dryRun: true });
      if (mine !== turn) return;
      // The newer set may be our own. Without the role view, no event would say so.
      if (unanswered && outcome.errors.some(({ code }) => code === "CONFLICT")) return findReceipt();
      report(outcome);
    } catch (error) {
      if (mine === turn) show(verdict, problem(error.message, " ", button("Check again", check)));
    }
  }

  async function send(attempt = { rows: structuredClone(grid.rows()), expectedVersion: version }) {
    unanswered = null;
    const outcome = await submit({ dryRun: false }, attempt).catch((error) => {
      unanswered = attempt;
      show(verdict, problem(`${error.message} No receipt came. Sending again is safe.`));
      // Its event may have come before the failure did.
      if (auction.myBidVersion > version) setTimeout(findReceipt, RETRY_MS);
      else dispatchEvent(new Event("stale"));
    });
    if (!outcome) return;
    const editedSince = JSON.stringify(grid.rows()) !== JSON.stringify(attempt.rows);
    if (!outcome.receipt) {
      if (!editedSince) return report(outcome);
      toast(`Refused: ${explain(outcome.errors[0])}`);
      return onEdit();
    }
    version = outcome.receipt.version;
    toast(`Your bids are registered as version ${version}.`);
    if (editedSince) return onEdit();
    // The event may have brought the new version before the reply did.
    if (auction.myBidVersion >= version) return reset();
    dropCheck();
    dropDraft(auction.code);
    edited = false;
    show(fileWarnings);
    show(verdict, hint("Your bids are registered."), general(outcome.warnings).map(warningNote));
  }

  /** The same request gives its first outcome. Its `expectedVersion` is past by now, so it cannot count anew. */
  const findReceipt = () => unanswered && send(unanswered);

  function resume() {
    const draft = draftOf(auction.code, eic);
    if (!draft || holdJust(draft.rows, auction.myBids)) return reset();
    version = draft.version;
    grid.fill(auction, auction.products.map((_, row) => draft.rows[row] ?? []));
    show(fileWarnings, warning("These are edits that you had not sent. Reset shows your current bids."));
    onEdit();
  }

  return function update(latest) {
    const [isFirst, changed] = [!auction, JSON.stringify(latest) !== JSON.stringify(auction)];
    auction = latest;
    if (isFirst) resume();
    else if (unanswered && latest.myBidVersion > version) findReceipt();
    // An answer that was under way while the bids were sent is older than the grid.
    else if (!changed || latest.myBidVersion < version) return node;
    else if (edited) {
      grid.fill(auction, auction.products.map((_, row) => grid.rows()[row] ?? []));
      onEdit();
    } else reset();
    return node;
  };
}
