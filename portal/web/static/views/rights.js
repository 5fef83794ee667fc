// For a participant: a day's rights beside its nominations, and the transfers that wait for an answer.

import { ask, askAll, paged, perform } from "../api.js";
import { countdown, now } from "../clock.js";
import { decision } from "../decision.js";
import { card, empty, h, heading, hint, table } from "../dom.js";
import { TIMEFRAMES, whole } from "../format.js";
import { chosenCorridor, chosenDay, pickers } from "../route.js";
import { addDays, dayOf, fullDate, hours, iso, ms, period, startOf } from "../time.js";

export const tab = "Rights";
const BLOCKS = "blocks { start end mw }";
const HOLDING = `query($corridor: String!, $timeframe: Timeframe!, $day: Date!, $start: DateTime!, $end: DateTime!) {
  participant {
    rights(corridor: $corridor, timeframe: $timeframe, start: $start, end: $end) { ${BLOCKS} }
    nomination(corridor: $corridor, timeframe: $timeframe, day: $day) { ${BLOCKS} } } }`;
const TRANSFERS = `query($after: String) { participant { transfers(status: PROPOSED, after: $after)
  ${paged(`id corridor acceptBy transferor { name } transferee { eic name } ${BLOCKS}`)} } }`;

export async function load(context) {
  const [corridor, day] = [chosenCorridor(context), chosenDay(context, addDays(dayOf(now()), 1))];
  const bounds = { start: iso(startOf(day)), end: iso(startOf(addDays(day, 1))) };

  async function holding(timeframe) {
    try {
      const { rights, nomination } = (await ask(HOLDING, { corridor, timeframe, day, ...bounds })).participant;
      return { timeframe, held: rights.blocks, nominated: nomination.blocks };
    } catch (error) {
      if (error.code === "NOT_ALLOWED_BY_RULEBOOK") return { timeframe, held: [], nominated: [] };
      throw error;
    }
  }

  const [transfers, ...holdings] = await Promise.all([
    askAll(TRANSFERS, {}, (data) => data.participant.transfers),
    ...Object.keys(TIMEFRAMES).map(holding),
  ]);
  return { corridor, day, transfers, holdings: holdings.filter((each) => each.held.length || each.nominated.length) };
}

/** A row for each stretch in which neither figure changes. */
function holdingTable({ timeframe, held, nominated }) {
  const edges = [...new Set([...held, ...nominated].flatMap(({ start, end }) => [ms(start), ms(end)]))];
  edges.sort((a, b) => a - b);
  const mwAt = (blocks, at) => blocks.find(({ start, end }) => ms(start) <= at && at < ms(end))?.mw ?? 0;
  const rows = edges.slice(1).map((end, index) => ({ start: edges[index], end }));
  return [h("h3", {}, TIMEFRAMES[timeframe]), table(rows, {
    Hours: ({ start, end }) => hours(start, end),
    "#Held MW": ({ start }) => whole(mwAt(held, start)),
    "#Nominated MW": ({ start }) => whole(mwAt(nominated, start)),
  })];
}

function transferTable(transfers, { me, may }) {
  const blockText = ({ start, end, mw }) => `${whole(mw)} MW, ${period(start, end)}`;

  function answers({ id, corridor, blocks, transferor, transferee }) {
    if (transferee.eic !== me.eic) return hint("Theirs to give");
    const about = `${corridor} from ${transferor.name}: ${blocks.map(blockText).join("; ")}`;
    const answer = (label, name) => decision(label, { about, work: () => perform(name, "ByIdInput", { id }) });
    return may("TRANSFER") &&
      h("div", { class: "tools" }, answer("Accept", "acceptTransfer"), answer("Reject", "rejectTransfer"));
  }

  return table(transfers, {
    Parties: (each) => `${each.transferor.name} → ${each.transferee.name}`,
    Corridor: (each) => each.corridor,
    Rights: (each) => h("div", {}, each.blocks.map((block) => h("div", {}, blockText(block)))),
    Lapses: (each) => (each.acceptBy ? countdown(each.acceptBy) : "–"),
    Answer: answers,
  }, "No transfer waits for an answer.");
}

export const draw = ({ corridor, day, transfers, holdings }, context) => [
  heading("Rights", pickers(context.corridors, { corridor, day })),
  card("Transfers to accept", transferTable(transfers, context)),
  card(`Rights and nominations · ${fullDate(day)}`,
    holdings.length ? holdings.map(holdingTable) : empty("Your firm holds no rights on this day.")),
];
