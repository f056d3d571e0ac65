"use strict";
// Numbers, times and colours as the page shows them. Names only ever go into text nodes.

const PALETTE = [
  "#4269d0", "#efa118", "#2fa36b", "#e8553f", "#a463f2", "#2bb8c9",
  "#f078ae", "#9c6b4e", "#9bbd2f", "#1d6b73", "#97bbf5", "#a8235f",
];

const NO_CLUSTER = -1;
const Z_95 = 1.96;

function colourOf(cluster) {
  if (cluster === NO_CLUSTER) return "#9aa1b0";
  return PALETTE[cluster] ?? `hsl(${(cluster * 137.5) % 360} 55% 55%)`;
}

const byId = (id) => document.getElementById(id);
const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const whole = (value) => WHOLE.format(value);
const most = (values, start = -Infinity) => values.reduce((a, b) => (b > a ? b : a), start);

function rounded(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) return value.toExponential(1);
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

// A noisy weight. Decimals of a large one would claim a precision that it does not have.
const amount = (value) => (Math.abs(value) >= 10 ? whole(value) : rounded(value, 2));

const clocks = new Map();

// The seconds by which a zone's clocks are ahead of UTC at a moment.
function offsetOf(seconds, zone) {
  if (!zone) return 0;
  try {
    if (!clocks.has(zone)) clocks.set(zone, new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" }));
    const [, sign, hours, minutes] = clocks.get(zone).format(seconds * 1000).match(/GMT([+-])?(\d+)?:?(\d+)?/);
    return (sign === "-" ? -1 : 1) * (3600 * (hours ?? 0) + 60 * (minutes ?? 0));
  } catch {
    return null;
  }
}

// A zone that this browser does not know is shown as UTC.
const zoneOf = (span) => (span.timezone && offsetOf(span.end, span.timezone) !== null ? span.timezone : null);

function moment(seconds, zone) {
  const date = new Date((seconds + offsetOf(seconds, zone)) * 1000);
  if (Number.isNaN(date.getTime())) return `${seconds} s`;
  return date.toISOString().replace("T", " ").replace(/(:00)?\.\d+Z$/, "");
}

function windowLabel({ sequence, window: span }) {
  if (!span) return `Release ${sequence}: the whole graph`;
  if (span.unit === "events") {
    return `Release ${sequence}: events ${whole(span.start)} to ${whole(span.end)}`;
  }
  const zone = zoneOf(span);
  return `Release ${sequence}: ${moment(span.start, zone)} to ${moment(span.end, zone)} ${zone ?? "UTC"}`;
}

function swatch(cluster) {
  const node = element("i");
  node.className = "swatch";
  node.style.background = colourOf(cluster);
  return node;
}

// Setting the same text again would have a screen reader say it again.
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}
