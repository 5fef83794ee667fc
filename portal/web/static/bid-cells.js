// What the bid grid holds: a row of texts for each product, in which MW and price take turns.

const MW = /^\d{1,9}$/;
// "1,250" is left out: it could be 1.25 or 1250.
const PRICE = /^\d{1,9}(\.\d+|,\d{1,2})?$/;

export function cellsOf(productCount, bids) {
  const rows = Array.from({ length: productCount }, () => []);
  for (const bid of bids) rows[bid.productPosition - 1].push(String(bid.mw), bid.price);
  return rows;
}

/** The bids, the place of each one's MW cell, and the cells that cannot be read. */
export function readCells(rows) {
  const [bids, places, faults] = [[], [], []];
  rows.forEach((cells, row) => {
    for (let column = 0; column < cells.length; column += 2) {
      const [mw, price] = [cells[column], cells[column + 1]].map((text) => text?.trim() ?? "");
      if (!mw && !price) continue;
      if (!MW.test(mw)) faults.push({ row, column, message: "Write whole MW, such as 25." });
      if (!PRICE.test(price)) {
        faults.push({ row, column: column + 1, message: "Write a price such as 4.50, or 0 where capacity is free." });
      }
      if (!MW.test(mw) || !PRICE.test(price)) continue;
      bids.push({ productPosition: row + 1, mw: Number(mw), price: price.replace(",", ".") });
      places.push({ row, column });
    }
  });
  return { bids, places, faults };
}

/** Gives an error about ["bids", index, part] its cell. */
export function locate(error, places) {
  const [list, index, part] = error.field ?? [];
  const place = list === "bids" && places[index];
  return place ? { ...error, row: place.row, column: place.column + (part === "price" ? 1 : 0) } : error;
}

/** Spreadsheets copy cells with tabs between them, and end the last line too. */
export const splitPaste = (text) => text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));

export const hasHeadings = (block) =>
  block.length > 1 && block[0].some((cell) => /\p{L}{2}/u.test(cell)) && !block[0].some((cell) => PRICE.test(cell));

/** Writes a block with its corner at a cell, or throws if it does not fit. */
export function pasteInto(rows, block, { row, column }) {
  if (row + block.length > rows.length) {
    throw new Error(`Nothing was pasted: you copied ${block.length} rows, and there is room for ${rows.length - row}.`);
  }
  block.forEach((cells, down) => cells.forEach((text, across) => (rows[row + down][column + across] = text.trim())));
}
