// Making elements. The plan's words only ever become text nodes.
const plan = JSON.parse(document.getElementById("plan").textContent);
const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(child);
  return node;
}

const html = (tag, attributes = {}, children = []) =>
  filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, children = []) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Many lines or dots in one path are drawn far sooner than as elements of their own.
const line = (points) => (points.length > 1 ? "M" + points.join("L") : "");
const dots = (points) => points.map((point) => `M${point}h0`).join("");
const extent = (points) => [0, 1].map((axis) =>
  points.reduce(([low, high], at) => [Math.min(low, at[axis]), Math.max(high, at[axis])], [1e9, -1e9]));

const PALETTE = "0072b2 d55e00 009e73 cc79a7 b8860b 3a9fd6 7b4fa3 8c6d31 6b8e23 c0392b".split(" ");
const colour = (index) =>
  index < PALETTE.length ? "#" + PALETTE[index] : `hsl(${index * 137.5} 65% ${32 + 7 * (index % 3)}%)`;

function nameOf({ facts }) {
  const names = [facts.name || facts["vehicle type"], facts.driver].filter(Boolean);
  return facts.vehicle + (names.length ? ` (${names.join(", ")})` : "");
}

function title(route) {
  const facts = route.facts, stops = facts.stops + (facts.stops === "1" ? " stop" : " stops");
  return `${nameOf(route)}: ${stops} from ${facts["start depot"]}, ${facts.departure} to ${facts.end}`;
}
