// For a participant: its credit accounts and guarantees.

import { ask } from "../api.js";
import { card, empty, figures, heading, problem, table } from "../dom.js";
import { badge, euros, words } from "../format.js";
import { fullDate } from "../time.js";

export const tab = "Credit";

export const load = () => ask(`{ participant {
  creditAccounts {
    code beneficiary collateral outstanding reserved available requiredGuarantee lines { kind reference amount } }
  bankGuarantees { reference creditAccount bankName amount validUntil status } } }`);

const account = (each) => card(`${each.code} · ${each.beneficiary}`,
  each.available < 0 && problem("Your collateral falls short."),
  figures(
    ["Available", euros(each.available)],
    ["Collateral", euros(each.collateral)],
    ["Unpaid", euros(each.outstanding)],
    ["Reserved for bids", euros(each.reserved)],
    each.requiredGuarantee && ["Guarantee required", euros(each.requiredGuarantee)]),
  table(each.lines, {
    Item: (line) => words(line.kind),
    Reference: ({ reference, kind }) => (reference && kind === "UNPAID_CHARGES" ? words(reference) : reference),
    "#Amount": (line) => euros(line.amount),
  }, "Nothing is lodged or owed."));

export const draw = ({ participant: { creditAccounts, bankGuarantees } }) => [
  heading("Credit"),
  creditAccounts.length ? creditAccounts.map(account) : empty("Your firm has no credit account."),
  card("Guarantees", table(bankGuarantees, {
    Reference: (each) => each.reference,
    Bank: (each) => each.bankName,
    Account: (each) => each.creditAccount,
    "Valid until": (each) => fullDate(each.validUntil),
    Status: (each) => badge(each.status),
    "#Amount": (each) => euros(each.amount),
  }, "Your firm has lodged no guarantee.")),
];
