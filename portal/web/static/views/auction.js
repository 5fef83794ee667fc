// One auction: its times, the firm's bids with their receipt and outcomes, and the public results.

import { ask, askAll, paged } from "../api.js";
import { bidForm } from "../bid-form.js";
import { countdown } from "../clock.js";
import { card, empty, figures, h, heading, hint, problem, table } from "../dom.js";
import { amount, auctionName, badge, euros, productName, whole } from "../format.js";
import { AUCTION, RESULTS, results } from "../results.js";
import { dateTime } from "../time.js";

const QUERY = `query($code: String!) { auction(code: $code) {
  ${AUCTION} ${RESULTS} publicResultsAt cancellationReason corridor { fromZone toZone }
  myBidVersion myBids { productPosition price mw outcome awardedMw explanation } myResult { binding amountDue } } }`;
const RECEIPTS = `query($code: String!, $after: String) {
  bidSets(auction: $code, after: $after) ${paged("receipt { id registeredAt version digest }")} }`;

export async function load({ choices: { code = "" } }) {
  const { auction } = await ask(QUERY, { code });
  const sets = auction?.myBidVersion ? await askAll(RECEIPTS, { code }) : [];
  return { auction, receipt: sets.find(({ receipt }) => receipt.version === auction.myBidVersion)?.receipt };
}

function outcomes(auction) {
  const { myBids, myResult, products } = auction;
  return card("Your bids",
    myResult &&
      figures([myResult.binding ? "Due, before tax" : "Due, before tax, not yet binding", euros(myResult.amountDue)]),
    table(myBids, {
      Product: (bid) => h("span", { class: "tight" }, productName(auction, products[bid.productPosition - 1])),
      "#MW": (bid) => whole(bid.mw),
      "#€/MWh": (bid) => amount(bid.price),
      "#Won MW": (bid) => whole(bid.awardedMw),
      Outcome: (bid) => badge(bid.outcome),
      Why: (bid) => bid.explanation,
    }, "You have no bids in this auction."));
}

const receiptCard = ({ id, registeredAt, version, digest }) => card("Receipt", figures(
  ["Version", version],
  ["Registered", dateTime(registeredAt)],
  ["Number", h("code", {}, id)],
  ["Digest", h("code", {}, digest)]));

const offer = (auction) => card("On offer", table(auction.products, {
  Product: (product) => productName(auction, product),
  "#MW": (product) => whole(product.offeredMw),
}));

export function draw({ auction, receipt }, { may }) {
  if (!auction) return empty("There is no auction with this code.");
  const { status, corridor } = auction;
  const takesBids = status === "SCHEDULED" || status === "OPEN";
  const editable = takesBids && may("BID");
  const moment = (label, at, isNext) => [label, [dateTime(at), isNext && [" ", hint(countdown(at))]]];
  return [
    heading(`${corridor.fromZone} → ${corridor.toZone} · ${auctionName(auction)}`,
      h("p", {}, hint(auction.code), " ", badge(status))),
    auction.cancellationReason && problem(`Cancelled: ${auction.cancellationReason}`),
    card("Timetable", figures(
      moment("Bidding opens", auction.biddingOpens, status === "SCHEDULED"),
      moment("Bidding closes", auction.biddingCloses, status === "OPEN"),
      moment("Results", auction.publicResultsAt, status === "CLOSED"))),
    editable && card("Bid grid", bidForm(auction)),
    receipt && receiptCard(receipt),
    auction.result && card("Results", results(auction)),
    !editable && auction.myBids && outcomes(auction),
    !editable && !auction.result && offer(auction),
  ];
}
