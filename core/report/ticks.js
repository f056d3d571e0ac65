// Round places on an axis of numbers or of time.

const DAY = 86400;
const CLOCK_STEPS = [1, 2, 5, 15, 30, 60, 120, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200];
const DAY_STEPS = [1, 2, 7, 14].map((days) => days * DAY);
const MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  const length = Math.max(0, Math.floor(high / step) - first + 1);
  return Array.from({ length }, (_, index) => (first + index) * step + 0);
}

function roundStep(range, count) {
  const power = 10 ** Math.floor(Math.log10(range / count));
  return [1, 2, 5, 10].map((size) => size * power).find((size) => range / size <= count) ?? range;
}

const numberTicks = (low, high, count, least = 0) => (
  multiples(low, high, Math.max(least, roundStep(high - low, count)))
);

// Pairs of a time and its label, at round moments of the zone's own clock.
function timeTicks(low, high, count, zone) {
  const [from, to] = [low, high].map((seconds) => seconds + offsetOf(seconds, zone));
  const [first, last] = [from, to].map((seconds) => new Date(seconds * 1000));
  if (Number.isNaN(last - first)) return [];
  const step = [...CLOCK_STEPS, ...DAY_STEPS].find((size) => (to - from) / size <= count);
  const ticks = step ? multiples(from, to, step).map((local) => [local, clockLabel(local, step)])
    : monthTicks(first, last, count);
  return ticks
    .map(([local, label]) => [local - offsetOf(local - offsetOf(local, zone), zone), label])
    .filter(([seconds]) => seconds >= low && seconds <= high);
}

function clockLabel(local, step) {
  const date = new Date(local * 1000);
  if (local % DAY === 0) return `${date.getUTCDate()} ${MONTH_NAMES[date.getUTCMonth()]}`;
  return date.toISOString().split("T")[1].slice(0, step < 60 ? 8 : 5);
}

function monthTicks(first, last, count) {
  const [from, to] = [first, last].map((date) => 12 * date.getUTCFullYear() + date.getUTCMonth());
  const step = [1, 2, 3, 6, 12].find((size) => (to - from) / size <= count)
    ?? 12 * Math.ceil(roundStep((to - from) / 12, count));
  return multiples(from, to, step).map((month) => {
    const year = Math.floor(month / 12);
    const label = step < 12 ? `${MONTH_NAMES[month % 12]} ${year}` : `${year}`;
    return [new Date(0).setUTCFullYear(year, month % 12) / 1000, label];
  });
}
