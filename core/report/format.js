"use strict";
// Numbers, times and colours as the page shows them. Names only ever go into text nodes.

const PALETTE = [
  "#4269d0", "#efa118", "#2fa36b", "#e8553f", "#a463f2", "#2bb8c9",
  "#f078ae", "#9c6b4e", "#9bbd2f", "#7d8797", "#97bbf5", "#a8235f",
];

const colourOf = (cluster) => PALETTE[cluster] ?? `hsl(${(cluster * 137.5) % 360} 55% 55%)`;

const whole = (value) => value.toLocaleString("en");

function rounded(value, digits = 4) {
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-3 || size >= 1e7)) return value.toExponential(1);
  return value.toLocaleString("en", { maximumSignificantDigits: digits });
}

function moment(seconds) {
  const date = new Date(seconds * 1000);
  if (Number.isNaN(date.getTime())) return `${seconds} s`;
  return date.toISOString().replace("T", " ").replace(/(:00)?\.\d+Z$/, "");
}

function windowLabel({ sequence, window: span }) {
  if (!span) return `Release ${sequence}: the whole graph`;
  if (span.unit === "events") {
    return `Release ${sequence}: events ${whole(span.start)} to ${whole(span.end)}`;
  }
  return `Release ${sequence}: ${moment(span.start)} to ${moment(span.end)} UTC`;
}

function endLabel({ sequence, window: span }) {
  if (!span) return `release ${sequence}`;
  return span.unit === "events" ? `event ${whole(span.end)}` : moment(span.end);
}

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}
