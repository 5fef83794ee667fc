// Preparing and sending a bid set. Each edit is checked by a dry run.

import { ERRORS, ask, mutate } from "./api.js";
import { cellsOf, locate, readCells } from "./bid-cells.js";
import { bidGrid } from "./bid-grid.js";
import { button, figures, h, hint, problem, show, toast } from "./dom.js";
import { count, euros, explain } from "./format.js";

const PAUSE_MS = 400;
const OUTCOME = `warnings { ${ERRORS} } cover { needed available excludedBids } receipt { version }`;
const READ_FILE = `query($auction: String!, $base64: String!) {
  bidFile(auction: $auction, base64: $base64) {
    bids { productPosition price mw } warnings { ${ERRORS} } errors { ${ERRORS} } } }`;
const forms = new Map();

/** An auction keeps its form, so that a draft outlives redraws and visits to other views. */
export function bidForm(auction) {
  if (!forms.has(auction.code)) forms.set(auction.code, createForm());
  return forms.get(auction.code)(auction);
}

const base64Of = (blob) => new Promise((resolve, reject) => {
  const reader = new FileReader();
  reader.onload = () => resolve(reader.result.split("base64,")[1] ?? "");
  reader.onerror = () => reject(reader.error);
  reader.readAsDataURL(blob);
});

const warningNote = (warning) => h("p", { class: "note warn" }, explain(warning));

function createForm() {
  let auction, version, timer;
  let edited = false;
  let turn = 0;
  const grid = bidGrid({ onEdit, onTable: (text) => readFile(new Blob([text])) });
  // Apart from the verdict, which each dry run replaces.
  const fileWarnings = h("div", { class: "file-warnings", "aria-live": "polite" });
  const verdict = h("div", { class: "verdict", "aria-live": "polite" });
  const sender = button("Send bids", send, { class: "primary", disabled: true });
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

  function reset() {
    dropCheck();
    sender.textContent = "Send bids";
    [edited, version] = [false, auction.myBidVersion];
    grid.fill(auction, cellsOf(auction.products.length, auction.myBids));
    show(fileWarnings);
    show(verdict, hint(auction.myBids.length ? "These are your standing bids." : "You have no bids here yet."));
  }

  function onEdit() {
    dropCheck();
    edited = true;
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

  async function submit({ dryRun }) {
    const { bids, places, faults } = readCells(grid.rows());
    const input = { auction: auction.code, bids, expectedVersion: version, dryRun };
    const payload = await mutate("submitBids", "SubmitBidsInput", input, OUTCOME);
    const excluded = (payload.cover?.excludedBids ?? []).map((index) =>
      ({ ...places[index], message: "Beyond your credit." }));
    return {
      ...payload,
      size: bids.filter((bid) => bid.mw).length,
      errors: [...faults, ...payload.errors.map((error) => locate(error, places))],
      warnings: [...payload.warnings.map((warning) => locate(warning, places)), ...excluded],
    };
  }

  function report({ errors, warnings, cover, size }) {
    const inCells = errors.filter((error) => "row" in error);
    const general = (problems) => problems.filter((each) => !("row" in each));
    grid.mark(errors, warnings);
    sender.disabled = errors.length > 0;
    sender.textContent = size || errors.length ? "Send bids" : "Withdraw all bids";
    show(verdict,
      cover && figures(["Credit needed", euros(cover.needed)], ["Credit available", euros(cover.available)]),
      general(errors).map((error) =>
        problem(explain(error), error.code === "CONFLICT" && " Reset shows the standing bids.")),
      general(warnings).map(warningNote),
      inCells.length > 0 && problem(`${count(inCells.length, "error")} in the grid. `,
        button("Go to the first", () => grid.focus(inCells[0]))),
      !errors.length && h("p", { class: "note good" }, `${count(size, "bid")} checked, not sent yet.`));
  }

  async function check() {
    const mine = ++turn;
    try {
      const outcome = await submit({ dryRun: true });
      if (mine === turn) report(outcome);
    } catch (error) {
      if (mine === turn) show(verdict, problem(error.message, " ", button("Check again", check)));
    }
  }

  async function send() {
    const sent = JSON.stringify(grid.rows());
    const outcome = await submit({ dryRun: false }).catch((error) => {
      show(verdict, problem(`${error.message} No receipt came. Sending again is safe.`));
    });
    if (!outcome) return;
    const editedSince = JSON.stringify(grid.rows()) !== sent;
    if (!outcome.receipt) return editedSince ? toast(`Refused: ${explain(outcome.errors[0])}`) : report(outcome);
    version = outcome.receipt.version;
    toast([`Your bids are registered as version ${version}.`, ...outcome.warnings.map(explain)].join(" "));
    if (editedSince) return onEdit();
    // The event may have brought the new version before the reply did.
    if (auction.myBidVersion >= version) return reset();
    dropCheck();
    edited = false;
    show(fileWarnings);
    show(verdict, hint("These are your standing bids."));
  }

  return function update(latest) {
    const changed = JSON.stringify(latest) !== JSON.stringify(auction);
    auction = latest;
    // An answer that was under way while the bids were sent is older than the grid.
    if (!changed || latest.myBidVersion < version) return node;
    if (edited) {
      grid.fill(auction, auction.products.map((_, row) => grid.rows()[row] ?? []));
      onEdit();
    } else reset();
    return node;
  };
}
