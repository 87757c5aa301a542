// The order table and the chosen series' panel. Only the rows in view become elements.

const PAGE_ROWS = 50;
const find = (selector) => document.querySelector(selector);

async function readData() {
  const text = find("#data").textContent;
  if (text.startsWith("{")) return JSON.parse(text);
  const packed = atob(text), bytes = new Uint8Array(packed.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = packed.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const data = await readData();
const { orders, alerts } = data;
const flagged = new Set(alerts.row);
const rows = orders.sku.map((_, row) => row);
const collator = new Intl.Collator("en", { numeric: true });
const view = { sort: null, descending: false, shown: PAGE_ROWS, chosen: null };
const FILTERS = {
  all: () => true,
  ordered: (row) => orders.order_qty[row] > 0,
  flagged: (row) => flagged.has(row),
  hidden: (row) => orders.identifiability[row] === "unidentifiable",
  held: (row) => orders.status[row] === "held",
  charted: (row) => row in data.charts,
};
const orderAt = (row) =>
  Object.fromEntries(Object.entries(orders).map(([name, column]) => [name, column[row]]));
const plain = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
let searchable;

function sortBy(column) {
  const numeric = column.startsWith("order_");
  view.descending = view.sort === column ? !view.descending : numeric;
  view.sort = column;
  let keys = orders[column];
  if (!numeric) {
    const texts = keys.map((text, row) => (column === "name" && !text ? orders.sku[row] : text));
    const ranks = new Map([...new Set(texts)].sort(collator.compare).map((text, at) => [text, at]));
    keys = texts.map((text) => ranks.get(text));
  }
  rows.sort((a, b) => ((keys[a] ?? -1) - (keys[b] ?? -1)) * (view.descending ? -1 : 1));
  find("[aria-sort]")?.removeAttribute("aria-sort");
  const heading = find(`[data-sort=${column}]`).parentNode;
  heading.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
  showTable();
}

// The phrase as typed where some line has it, and otherwise its words in any order.
function searchTerms() {
  const phrase = plain(find("#search").value).trim();
  if (!phrase) return [];
  searchable ??= orders.sku.map((sku, row) =>
    plain([sku, orders.name[row], orders.supplier[row], orders.store[row]].join("\n")));
  return searchable.some((text) => text.includes(phrase)) ? [phrase] : phrase.split(/\s+/);
}

function showTable(shown = PAGE_ROWS) {
  const words = searchTerms();
  const store = find("#store").value, wanted = FILTERS[find("#show").value];
  const found = rows.filter((row) =>
    wanted(row) && (!store || orders.store[row] === store)
    && words.every((word) => searchable[row].includes(word)));
  const cost = found.reduce((sum, row) => sum + orders.order_cost[row], 0);
  view.shown = Math.min(shown, found.length);
  find("tbody").replaceChildren(...found.slice(0, shown).map(tableRow));
  find("#more").hidden = shown >= found.length;
  find("#count").textContent = found.length
    ? `Showing ${quantity(view.shown)} of ${quantity(found.length)}, which cost ${money(cost)} in all`
    : "No line matches.";
}

function tableRow(row) {
  const order = orderAt(row);
  const status = { held: "Not planned", overridden: "overridden" }[order.status];
  return html(
    "tr", { "data-row": row, class: row === view.chosen ? "chosen" : "" },
    html("td", {}, html("button", { type: "button" }, order.name || order.sku),
      html("small", {}, [order.name && order.sku, order.supplier].filter(Boolean).join(" · ")),
      order.status === "held" && html("small", {}, order.reason)),
    html("td", {}, order.store),
    html("td", { class: "number" }, html("b", {}, quantity(order.order_qty)),
      status && html("small", {}, status)),
    html("td", { class: "number" }, money(order.order_cost)),
    html("td", { class: "wide" }, verdictTag(order)),
  );
}

function verdictTag(order) {
  const verdict = data.verdicts[order.identifiability];
  if (!verdict) return null;
  if (order.censoring === "unknown") return html("span", { class: "tag" }, "No stock data");
  return html("span", { class: `tag ${order.identifiability}` }, verdict[0]);
}

function showDetail(row) {
  view.chosen = row;
  for (const node of document.querySelectorAll("[data-row]")) {
    node.classList.toggle("chosen", +node.dataset.row === row);
  }
  const order = orderAt(row), panel = find("#detail");
  const about = [`Store ${order.store}`, `code ${order.sku}`, order.supplier].filter(Boolean);
  const own = alerts.row.flatMap((its, at) => (its === row ? [at] : []));
  panel.replaceChildren();
  fill(panel, {}, [
    html("button", { type: "button", class: "close plain" }, "← Back to the list"),
    html("h2", {}, order.name || `Product ${order.sku}`),
    html("p", { class: "muted" }, about.join(" · ")),
    html("p", { class: "order" }, headline(order)),
    html("p", {}, order.reason),
  ]);
  fill(panel, {}, [
    historyOf(row, order, panel.querySelector("h2").clientWidth || 600),
    evidence(order),
    own.filter((at) => alerts.detail[at] !== order.reason).map((at) =>
      html("p", {}, html("span", { class: "tag warn" }, alerts.title[at]), " ", alerts.detail[at])),
    facts(order),
  ]);
  panel.scrollTop = 0;
}

function headline(order) {
  if (order.order_qty === null) return "Not planned";
  if (order.order_qty === 0) return "Order nothing";
  const arrival = dateAfter(data.planDate, order.arrival, "short");
  return `Order ${quantity(order.order_qty)}, for the shelf on ${arrival}`;
}

function historyOf(row, order, width) {
  const history = data.charts[row];
  if (history) return [html("h3", {}, `Units each ${data.period}`), drawChart(history, order, data, width)];
  const why = "No chart: it has no recent sales, or is not among the costliest exceptions and orders. ";
  return html("p", { class: "muted" }, why, html("code", {}, "shelfwise explain"), " shows any line's history.");
}

function evidence(order) {
  const verdict = data.verdicts[order.identifiability];
  if (!verdict) return null;
  const { order_low: low, order_high: high, observable_boundary: boundary } = order;
  const unsure = order.identifiability !== "identifiable";
  const sentences = [
    order.censoring === "unknown" ? data.noStockData : verdict[1],
    low !== null && `The best stock for one ${data.period} is ${rangeWords(low, high).join(" ")} units.`,
    low !== null && order.cover_periods > 1 && `This order covers ${order.cover_periods} ${data.period}s.`,
    order.cover_order_low !== null && order.cover_periods > 1 &&
      `For all of them, less the stock, it is ${rangeWords(order.cover_order_low, order.cover_order_high).join(" ")} units.`,
    unsure && boundary !== null && `The data cannot see demand above ${estimate(boundary)}.`,
    order.stock_to_settle !== null && `Stocking ${estimate(order.stock_to_settle)} for a while should settle it.`,
  ];
  return [
    html("h3", {}, "What the history can tell ", verdictTag(order)),
    html("p", {}, sentences.filter(Boolean).join(" ")),
  ];
}

function facts(order) {
  const periods = (count) => `${quantity(count)} ${data.period}${count === 1 ? "" : "s"}`;
  const known = order.censoring !== "unknown" && order.share_censored !== null;
  const pairs = [
    ["Cost", money(order.order_cost)],
    ["Expected demand", order.expected_demand && `${estimate(order.expected_demand)} in ${periods(order.cover_periods)}`],
    ["On hand", order.on_hand && quantity(order.on_hand)],
    ["Already on order", order.on_order && quantity(order.on_order)],
    ["Chance of selling out", percent(order.sellout_chance)],
    ["Expected profit", money(order.expected_profit)],
    ["Worst-case profit", money(order.worst_case_profit)],
    ["Caution", order.caution_gain && `${order.caution}: costs ${money(order.caution_cost)}, adds ${money(order.caution_gain)} at worst`],
    ["Sold out so far", known && `${percent(order.share_censored)} of ${periods(order.periods_seen)}`],
    ["Units lost in 91 days", known && estimate(order.lost_sales)],
    ["Policy", order.policy],
  ];
  return html("dl", { class: "facts" }, pairs.map(([name, value]) =>
    value && html("div", {}, html("dt", {}, name), html("dd", {}, value))));
}

document.addEventListener("click", ({ target }) => {
  const { row, sort, show } = target.closest("[data-row], [data-sort], [data-show]")?.dataset ?? {};
  if (row) {
    find("#detail").classList.add("open");
    showDetail(+row);
  } else if (sort) sortBy(sort);
  else if (show) {
    find("#search").value = find("#store").value = "";
    find("#show").value = show;
    showTable();
  } else if (target.id === "more") showTable(view.shown + 4 * PAGE_ROWS);
  else if (target.matches(".close")) find("#detail").classList.remove("open");
});
document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") find("#detail").classList.remove("open");
});
find(".controls").addEventListener("input", () => showTable());
addEventListener("resize", () => showDetail(view.chosen));

for (const store of [...new Set(orders.store)].sort(collator.compare)) {
  find("#store").append(html("option", { value: store }, `Store ${store}`));
}
sortBy("order_cost");
showDetail(alerts.row[0] ?? rows[0]);
