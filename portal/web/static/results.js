// An auction's public results: a bar for each product's price, and the chosen product's bid curve.

import { bidCurve, ticks } from "./curve.js";
import { columns, figures, h, show } from "./dom.js";
import { euros, productName, whole } from "./format.js";
import { wallTime } from "./time.js";

export const AUCTION = "code timeframe status deliveryStart deliveryEnd biddingOpens biddingCloses";
export const RESULTS = `result { bidderCount winnerCount congestionIncome winners { name } }
  products { position start end offeredMw periods { start end }
    result { marginalPrice requestedMw allocatedMw bidCurve { price mw } } }`;

const chosen = new Map();

function priceBars(auction, selected, onChoice) {
  const { products } = auction;
  const scale = ticks(Math.max(...products.map((product) => product.result.marginalPrice)) || 1);
  const height = (price) => `${(price / scale.at(-1)) * 100}%`;
  const labelEvery = Math.ceil(products.length / 25);

  function bar(product, index) {
    const label = `${productName(auction, product)}: ${euros(product.result.marginalPrice)}`;
    const mark = auction.timeframe === "LONG_TERM" ? product.position : wallTime(product.start).slice(0, 2);
    return h("label", { title: label },
      h("input", {
        id: `product-${product.position}`, type: "radio", name: "product", "aria-label": label,
        checked: product === selected, onchange: () => onChoice(product),
      }),
      h("span", { class: "bar", style: { height: height(product.result.marginalPrice) } }),
      index % labelEvery === 0 &&
        h("small", { class: (index / labelEvery) % 3 !== 0 && products.length > 12 && "minor" }, mark));
  }

  return h("div", { class: "bars", role: "radiogroup", "aria-label": "Marginal price of each product" },
    scale.map((price) => h("span", { class: "level", style: { bottom: height(price) } }, h("span", {}, whole(price)))),
    products.map(bar));
}

export function results(auction) {
  const { products, result } = auction;
  const rank = (a, b) =>
    b.result.marginalPrice - a.result.marginalPrice || b.result.requestedMw - a.result.requestedMw;
  const selected = products[chosen.get(auction.code) - 1] ?? products.toSorted(rank)[0];
  const [curve, numbers] = [h("div"), h("div")];

  function showProduct(product) {
    show(curve, h("h3", {}, `Bid curve, ${productName(auction, product)}`), bidCurve(product));
    show(numbers, figures(
      ["Marginal price", euros(product.result.marginalPrice)],
      ["Offered", `${whole(product.offeredMw)} MW`],
      ["Requested", `${whole(product.result.requestedMw)} MW`],
      ["Allocated", `${whole(product.result.allocatedMw)} MW`]));
  }

  function onChoice(product) {
    chosen.set(auction.code, product.position);
    showProduct(product);
  }

  showProduct(selected);
  return columns(
    h("div", {},
      products.length > 1 && [h("h3", {}, "Marginal prices, €/MWh"), priceBars(auction, selected, onChoice)],
      figures(
        ["Bidders", result.bidderCount],
        ["Winners", result.winnerCount],
        ["Congestion income", euros(result.congestionIncome)]),
      result.winners?.length > 0 &&
        h("p", { class: "hint" }, `Won by ${result.winners.map(({ name }) => name).join(", ")}`)),
    h("div", {}, curve, numbers));
}
