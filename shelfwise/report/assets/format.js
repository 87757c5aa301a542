// Build elements and format values. Text only ever enters the page as text nodes.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children.flat(2).filter(Boolean));
  return node;
}
const html = (tag, attributes = {}, ...children) =>
  fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function formatter(options) {
  const format = new Intl.NumberFormat("en", options);
  return (value) => (value === null ? "" : format.format(value));
}
const quantity = formatter({ maximumFractionDigits: 3 });
const money = formatter({ minimumFractionDigits: 2, maximumFractionDigits: 2 });
const percent = formatter({ style: "percent" });
const estimate = (value) =>
  value === null ? "" : quantity(+value.toFixed(value >= 99.5 ? 0 : value >= 3 ? 1 : 2));

function dateAfter(isoDate, days, weekday) {
  const date = new Date(Date.parse(isoDate) + days * 864e5);
  const options = { weekday, day: "numeric", month: "short", timeZone: "UTC" };
  return date.toLocaleDateString("en-GB", options);
}
