// A product's bid curve: the bids from the highest price down, against the offer and the marginal price.

import { empty, svg } from "./dom.js";
import { euros, whole } from "./format.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [460, 220, 44, 440, 26, 194];

/** Round values from 0 to just beyond `highest`. */
export function ticks(highest) {
  const power = 10 ** Math.floor(Math.log10(highest / 4));
  const step = [1, 2, 5, 10].find((factor) => factor * power >= highest / 4) * power;
  return Array.from({ length: Math.floor(highest / step) + 2 }, (_, index) => Number((index * step).toPrecision(6)));
}

export function bidCurve({ offeredMw, result: { bidCurve: points, marginalPrice } }) {
  if (!points.length) return empty("Nobody bid for this product.");
  const bids = points.toSorted((a, b) => b.price - a.price);
  const askedMw = bids.reduce((sum, bid) => sum + bid.mw, 0);
  const [mws, prices] = [ticks(Math.max(askedMw, offeredMw, 4)), ticks(Math.max(bids[0].price, marginalPrice) || 1)];
  const x = (mw) => LEFT + (mw / mws.at(-1)) * (RIGHT - LEFT);
  const y = (price) => BOTTOM - (price / prices.at(-1)) * (BOTTOM - TOP);
  const text = (left, top, anchor, content, kind) =>
    svg("text", { x: left, y: top, "text-anchor": anchor, class: kind }, content);

  let reached = 0;
  const steps =
    `M${LEFT} ${y(bids[0].price)}${bids.map((bid) => `V${y(bid.price)}H${x((reached += bid.mw))}`).join("")}`;
  const [offer, marginal] = [`Offer ${whole(offeredMw)} MW`, `Marginal price ${euros(marginalPrice)}`];
  const label = `Bid curve. ${whole(askedMw)} MW requested. ${offer}. ${marginal}.`;
  const offerAt = Math.min(Math.max(x(offeredMw), LEFT + 70), RIGHT - 35);

  return svg("svg", { class: "curve", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label },
    prices.map((price) => [
      svg("path", { class: "rule", d: `M${LEFT} ${y(price)}H${RIGHT}` }),
      text(LEFT - 8, y(price) + 4, "end", whole(price)),
    ]),
    mws.map((mw) => text(x(mw), BOTTOM + 18, "middle", mw ? whole(mw) : "0 MW")),
    text(0, 12, "start", "€/MWh"),
    svg("path", { class: "area", d: `${steps}V${BOTTOM}H${LEFT}Z` }),
    svg("path", { class: "steps", d: `${steps}V${BOTTOM}` }),
    svg("path", { class: "offer", d: `M${x(offeredMw)} ${TOP - 6}V${BOTTOM}` }),
    svg("path", { class: "marginal", d: `M${LEFT} ${y(marginalPrice)}H${RIGHT}` }),
    svg("circle", { cx: x(offeredMw), cy: y(marginalPrice), r: 4 }),
    text(offerAt, 12, "middle", offer, "offer"),
    text(LEFT + 6, y(marginalPrice) + (y(marginalPrice) > BOTTOM - 22 ? -7 : 16), "start", marginal, "marginal"));
}
