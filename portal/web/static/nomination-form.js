// The grid in which a nomination for the open gate is typed or pasted. Each edit is checked by a dry run.

import { mutate, perform } from "./api.js";
import { splitPaste } from "./bid-cells.js";
import { button, h, hint, problem, show, table, toast, tools, warning } from "./dom.js";
import { draftOf, dropDraft, keepDraft } from "./drafts.js";
import { explain, mwAt, whole } from "./format.js";
import { hours, iso } from "./time.js";

const PAUSE_MS = 400;
const ROW_STEPS = { ArrowUp: -1, ArrowDown: 1, Enter: 1 };

/**
 * `units` are the market time units that a gate takes now, as { start, end, closes, rights }. Each edited cell is a
 * draft, and only those are sent: the others follow what a colleague, a default or a curtailment does meanwhile.
 */
export function nominationForm({ corridor, timeframe, units, inForce, eic }) {
  const rows = [...units.keys()];
  const keyOf = (row) => `${corridor} ${timeframe} ${units[row].start}`;
  const sent = units.map(({ start }) => String(mwAt(inForce, start)));
  const textOf = (row) => draftOf(keyOf(row), eic)?.text ?? sent[row];
  const edited = () => rows.filter((row) => textOf(row) !== sent[row]);
  const nameOf = (row) => hours(units[row].start, units[row].end);
  const blockOf = (row) => ({ start: iso(units[row].start), end: iso(units[row].end), mw: Number(textOf(row)) });
  const inputOf = (some) => ({ corridor, timeframe, blocks: some.map(blockOf) });
  const isUnreadable = (row) => !/^\d{1,9}$/.test(textOf(row).trim());
  const verdict = h("div", { class: "verdict", "aria-live": "polite" });
  let timer;

  function write(first, texts) {
    texts.forEach((text, down) => {
      const row = first + down;
      if (text === sent[row]) dropDraft(keyOf(row));
      else keepDraft(keyOf(row), { eic, text, closes: units[row].closes });
      if (inputs[row].value !== text) inputs[row].value = text;
    });
    const faulty = rows.filter(isUnreadable);
    report(faulty, faulty.length > 0 && `${nameOf(faulty[0])}: Write whole MW, such as 25.`);
    clearTimeout(timer);
    if (edited().length && !faulty.length) timer = setTimeout(check, PAUSE_MS);
  }

  function report(faulty, message) {
    inputs.forEach((input, row) => (input.ariaInvalid = faulty.includes(row) ? "true" : null));
    show(verdict, message && problem(message),
      edited().length ? warning("These edits are not sent yet.") : hint("This is the nomination in force."));
  }

  async function check() {
    const [mine, some] = [timer, edited()];
    if (!some.length) return;
    const { errors: [error] } = await mutate("nominate", "NominateInput", { ...inputOf(some), dryRun: true })
      .catch((failure) => ({ errors: [failure] }));
    if (error && mine === timer) report([some[error.field?.[1]]], explain(error));
  }

  function paste(event, row) {
    // Of several columns, the last is the MW.
    const cells = splitPaste(event.clipboardData.getData("text/plain")).map((line) => line.at(-1).trim());
    if (cells.length === 1) return;
    event.preventDefault();
    if (/\p{L}/u.test(cells[0])) cells.shift();
    if (row + cells.length > units.length) {
      return toast(`Nothing was pasted: you copied ${cells.length} rows, and there is room for ${units.length - row}.`);
    }
    toast(`Pasted ${cells.length} of the ${units.length} open periods, from ${nameOf(row)}.`);
    write(row, cells);
  }

  const inputs = units.map(({ start }, row) => h("input", {
    id: `mw-${timeframe}-${start}`, inputmode: "numeric", autocomplete: "off", size: 5,
    "aria-label": `${nameOf(row)}, MW`,
    onpaste: (event) => paste(event, row),
    oninput: ({ target }) => write(row, [target.value]),
    onkeydown(event) {
      const target = inputs[row + ROW_STEPS[event.key]];
      if (!target) return;
      event.preventDefault();
      target.focus();
      target.select();
    },
  }));

  async function send() {
    if (rows.some(isUnreadable)) return inputs[rows.find(isUnreadable)].focus();
    const some = edited().length ? edited() : rows;
    const input = inputOf(some);
    try {
      const { receipt } = await perform("nominate", "NominateInput", input, "receipt { version }");
      const texts = rows.map(textOf);
      some.forEach((row, index) => (sent[row] = String(input.blocks[index].mw)));
      write(0, texts.map((text) => text.trim().replace(/^0+(?=\d)/, "")));
      toast(`Your nomination is registered as version ${receipt.version}.`);
    } catch (error) {
      show(verdict, problem(`No receipt came. ${error.message}`));
    }
  }

  write(0, rows.map(textOf));
  return [
    h("div", { class: "grid" }, table(rows, {
      Period: nameOf,
      "#Rights MW": (row) => whole(units[row].rights),
      "#In force MW": (row) => whole(mwAt(inForce, units[row].start)),
      "#Nominate MW": (row) => inputs[row],
    })),
    h("div", { class: "heading" }, verdict, tools(
      button("Copy the rights", () => write(0, units.map(({ rights }) => String(rights))), { id: `all-${timeframe}` }),
      button("Reset", () => write(0, sent), { id: `reset-${timeframe}` }),
      button("Send nomination", send, { id: `send-${timeframe}`, class: "primary" }))),
  ];
}
