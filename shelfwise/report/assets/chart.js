// One series' history, and beside it on the same scale the range that holds the best stock.
// The desk adds the periods `ahead`, and the calendar's `events` as pairs of a day and a word.

const HEIGHT = 230, TOP = 10, BOTTOM = HEIGHT - 28, LEFT = 40, RANGE_WIDTH = 104;

function drawChart(history, order, data, width, ahead = null, events = []) {
  const { order_low: low, order_high: high } = order;
  const blind = order.identifiability === "identifiable" ? null : order.observable_boundary;
  // An order is a stock level only when it covers one period and nothing is carried over.
  const ordered = order.cover_periods === 1 && !order.on_hand && !order.on_order ? order.order_qty : null;
  const values = [...history.sales, ...history.stock, ...history.demand, low, high, blind, ordered];
  if (ahead) values.push(...ahead.high, ...ahead.demand, ...ahead.stock, ...ahead.ordered);
  const top = 1.15 * Math.max(...values) || 1;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * value) / top;
  const right = width - (low === null ? 0 : RANGE_WIDTH);
  const step = data.period === "week" ? 7 : 1;
  const first = Math.min(history.day[0] ?? 0, -14 * step), last = (ahead?.day.at(-1) ?? -step) + step;
  const x = (day) => LEFT + ((right - LEFT) * (day - first)) / (last - first);
  const chart = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${width} ${HEIGHT}`, role: "img", "aria-label": "Sales and stock" },
    hatching(),
    events.filter(([day]) => day >= first && day < last).map(([day, word]) =>
      svg("rect", { class: "event", x: x(day), width: x(1) - x(0), y: 0, height: 5 },
        svg("title", {}, `${dateAfter(data.planDate, day, "short")}: ${word}`))),
    axes(top, first, last, step, x, y, data),
    history.day.map((_, at) => bar(history, at, x, x(step) - x(0), y, data)),
    order.censoring === "stock" && stockLine(history, step, x, y),
    last > 0 && future(ahead, step, x, y, data),
    low !== null && range(low, high, blind, right + 12, y),
    low !== null && ordered > 0 && svg("circle", { class: "ordered", cx: right + 23, cy: y(ordered), r: 5 }),
    low !== null && svg("text", { x: right + 12, y: HEIGHT - 6 }, dateAfter(data.planDate, order.arrival, "short")),
  );
  const drawn = (name) => chart.querySelector(`.${name}`);
  const keys = [
    ["sales", "Sold"],
    ["out", "Sold, then ran out"],
    ["lost", `Demand not met (${order.isGuess ?? high === null ? "a guess" : "estimated"})`],
    ["stock", "Stock"],
    ["event", "Promotion or other event"],
    ["forecast", "Forecast"],
    ["likely", "Likely demand"],
    ["projected", "Expected stock, with no later order"],
    ["due", "Delivery that is due"],
    ["arrives", "This order arrives"],
    ["best", `Range that holds one ${data.period}'s best stock`],
    ["ordered", "This order"],
    ["unseen", "Never stocked, so never seen"],
  ];
  return [chart, html("div", { class: "legend" }, keys.filter(([name]) => drawn(name)).map(legendKey))];
}

function axes(top, first, last, step, x, y, data) {
  const power = 10 ** Math.floor(Math.log10(top / 5));
  const tick = power * [1, 2, 5, 10].find((size) => top / (size * power) <= 5);
  const marks = [];
  for (let value = 0; value <= top; value += tick) {
    marks.push(
      svg("line", { class: "grid", x1: LEFT, x2: x(last), y1: y(value), y2: y(value) }),
      svg("text", { x: LEFT - 5, y: y(value) + 4, "text-anchor": "end" }, quantity(value)),
    );
  }
  const gap = 7 * Math.ceil(56 / (x(7) - x(0)));
  for (let day = Math.ceil(first / gap) * gap; day < last; day += gap) {
    const place = { x: x(day + step / 2), y: HEIGHT - 6, "text-anchor": "middle" };
    if (day >= 0 && x(last) - place.x < 20) continue;
    marks.push(svg("text", place, dateAfter(data.planDate, day)));
  }
  return marks;
}

function bar(history, at, x, width, y, data) {
  const sales = history.sales[at], demand = history.demand[at], soldOut = history.soldOut[at];
  const block = (name, from, to) =>
    svg("rect", {
      class: name, x: x(history.day[at]) + 0.1 * width, width: 0.8 * width,
      y: Math.min(y(to), BOTTOM - 2), height: Math.max(y(from) - y(to), 2),
    });
  const facts = [
    sales === null ? "closed, or no record" : `sold ${quantity(sales)}`,
    history.stock[at] !== null && `stock ${quantity(history.stock[at])}`,
    soldOut && "sold out",
    demand > sales && `demand about ${estimate(demand)}`,
  ];
  const day = dateAfter(data.planDate, history.day[at], "short");
  return svg(
    "g", {},
    svg("title", {}, `${day}: ${facts.filter(Boolean).join(", ")}`),
    demand > sales && block("lost", sales ?? 0, demand),
    sales !== null && block(soldOut ? "out" : "sales", 0, sales),
    soldOut && svg("path", { class: "cross", d: cross(x(history.day[at]) + width / 2, BOTTOM + 6, Math.min(width / 3, 3)) }),
  );
}

const cross = (x, y, r) => `M${x - r} ${y - r}L${x + r} ${y + r}M${x + r} ${y - r}L${x - r} ${y + r}`;

function future(ahead, step, x, y, data) {
  const width = x(step) - x(0);
  const stairs = (values) => ahead.day.map((day, at) =>
    (values[at] === null ? "" : `${at ? "L" : "M"}${x(day)} ${y(values[at])}H${x(day + step)}`)).join("");
  const period = (day, at) => {
    const [demand, low, high, stock, coming, ordered] =
      ["demand", "low", "high", "stock", "coming", "ordered"].map((name) => ahead[name][at]);
    const facts = [
      `demand about ${estimate(demand)} (${estimate(low)} to ${estimate(high)})`,
      coming > 0 && `${estimate(coming)} due`,
      ordered > 0 && `this order's ${quantity(ordered)} arrive`,
      stock !== null && `opens with ${estimate(stock)}`,
    ];
    const middle = x(day) + width / 2, tip = y(stock) - 3;
    const arrow = (name) => svg("path", { class: name, d: `M${middle} ${tip}l-5 -9h10z` });
    return svg(
      "g", {},
      svg("title", {}, `${dateAfter(data.planDate, day, "short")}: ${facts.filter(Boolean).join(", ")}`),
      svg("rect", { class: "likely", x: x(day), width, y: y(high), height: y(low) - y(high), "shape-rendering": "crispEdges" }),
      ordered > 0 ? arrow("arrives") : coming >= 0.005 && arrow("due"),
      ordered > 0 && svg("text", { class: "mark", x: middle + (x(ahead.day.at(-1)) - middle < 40 ? -8 : 8), y: tip - 2,
        "text-anchor": x(ahead.day.at(-1)) - middle < 40 ? "end" : "start" }, `+${quantity(ordered)}`),
    );
  };
  const groups = ahead.day.map(period);
  // Marks lie above every period's band.
  const marks = groups.flatMap((group) => [...group.children].slice(2));
  return [
    ...groups,
    svg("line", { class: "now", x1: x(0), x2: x(0), y1: 0, y2: BOTTOM + 8 }),
    svg("path", { class: "forecast", d: stairs(ahead.demand) }),
    ahead.stock[0] !== null && svg("path", { class: "projected", d: stairs(ahead.stock) }),
    ...marks,
  ];
}

function stockLine(history, step, x, y) {
  const pieces = history.stock.map((stock, at) => {
    const joined = at > 0 && history.stock[at - 1] !== null;
    const day = history.day[at];
    return stock === null ? "" : `${joined ? "L" : "M"}${x(day)} ${y(stock)}H${x(day + step)}`;
  });
  return pieces.some(Boolean) && svg("path", { class: "stock", d: pieces.join("") });
}

function range(low, high, blind, left, y) {
  const end = high === null ? TOP + 10 : y(high);
  const label = (at, text, name = "mark") => svg("text", { class: name, x: left + 27, y: at }, text);
  const middle = Math.min(Math.max((end + y(low)) / 2, TOP + 24), BOTTOM - 14);
  return [
    blind !== null && svg("rect", { class: "unseen", x: left, width: 22, y: TOP, height: y(blind) - TOP }),
    svg("line", { class: "grid", x1: left + 11, x2: left + 11, y1: TOP, y2: BOTTOM }),
    svg("rect", { class: "best", x: left + 7, width: 8, y: end - 1, height: y(low) - end + 2 }),
    high === null && svg("path", { class: "best", d: `M${left + 3} ${end}l8 -10l8 10z` }),
    label(middle - 9, "Best stock", ""),
    rangeWords(low, high).map((words, line) => label(middle + 4 + 12 * line, words)),
  ];
}

function rangeWords(low, high) {
  if (high === null) return [estimate(low), "or more"];
  return estimate(low) === estimate(high) ? [estimate(low)] : [`${estimate(low)} to`, estimate(high)];
}

function hatching() {
  const tile = { width: 5, height: 5, patternUnits: "userSpaceOnUse", patternTransform: "rotate(45)" };
  return svg("pattern", { id: "hatch", ...tile }, svg("rect", { width: 1.6, height: 5, fill: "#9aa4af" }));
}

function legendKey([name, words]) {
  const line = "M0 6H12", arrow = "M6 11l-5 -9h10z";
  const shapes = { stock: line, forecast: line, projected: line, due: arrow, arrives: arrow, event: "M0 3H12V8H0z" };
  const shape = { ...shapes, ordered: "M1 6a5 5 0 0 0 10 0a5 5 0 0 0 -10 0" }[name] ?? "M0 0H12V12H0z";
  const key = svg("svg", { width: name === "out" ? 24 : 12, height: 12 }, svg("path", { class: name, d: shape }),
    name === "out" && svg("path", { class: "cross", d: cross(19, 6, 3) }));
  return html("span", {}, key, words);
}
