"use strict";
// Times in words, days, and the ticks of a time axis.

const hasDates = Boolean(data.clock.start), unitSeconds = data.clock.seconds;
const weekdays = "Sun Mon Tue Wed Thu Fri Sat".split(" "), months = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const counted = (count, noun) => `${shown(count)} ${noun}${count === 1 ? "" : "s"}`;
const amount = (time) => shown(time) + (data.clock.unit ? ` ${data.clock.unit}` : "");

// Dates are the shop's own, so they are reckoned in UTC, whatever the reader's time zone.
const origin = hasDates ? Date.parse(`${data.clock.start}Z`) / 1000 : 0;
const dateAt = (time) => new Date((origin + Math.round(time * unitSeconds)) * 1000);
const thisYear = hasDates && dateAt(data.now ?? 0).getUTCFullYear();
const isDate = (time) => hasDates && dateAt(time).getUTCFullYear() < 10000;
const hourOf = (time) => (isDate(time) ? dateAt(time).toISOString().slice(-13, -8) : shown(time));

function dateOf(time, withYear = false) {
  if (!isDate(time)) return amount(time);
  const date = dateAt(time), year = withYear || date.getUTCFullYear() !== thisYear ? ` ${date.getUTCFullYear()}` : "";
  return `${weekdays[date.getUTCDay()]} ${date.getUTCDate()} ${months[date.getUTCMonth()]}${year}`;
}

function moment(time) {
  if (!isDate(time)) return amount(time);
  const seconds = data.clock.unit === "s" ? dateAt(time).toISOString().slice(-8, -5) : "";
  return `${dateOf(time)} ${hourOf(time)}${seconds}`;
}

// A length of time. Beside dates it is in days, hours and minutes, and otherwise in the shop's unit like every other number.
function duration(time, inDays = true) {
  const seconds = Math.round(time * unitSeconds), minutes = Math.round(seconds / 60), hours = Math.round(seconds / 3600);
  if (!hasDates || !seconds) return amount(time);
  const both = (large, unit, small, part) => [large && `${shown(large)} ${unit}`, small && `${small} ${part}`].filter(Boolean).join(" ");
  if (seconds < 600) return both(Math.floor(seconds / 60), "min", seconds % 60, "s");
  return minutes < 2880 || !inDays ? both(Math.floor(minutes / 60), "h", minutes % 60, "min") : both(Math.floor(hours / 24), "d", hours % 24, "h");
}

// A plan without dates has days of 24 hours from time 0 if it lasts long enough, and else about ten equal periods.
const lastEnd = most(data.solutions.map((solution) => most(solution.end))) || 1;
const hasDays = hasDates || (unitSeconds <= 86400 && lastEnd * unitSeconds > 86400);
const dayLength = hasDays ? 86400 / unitSeconds : roundStep(lastEnd, 10);
const sinceMidnight = hasDates ? (((origin % 86400) + 86400) % 86400) / unitSeconds : 0;
const dayAt = (time) => Math.floor((time + sinceMidnight) / dayLength + 1e-9);
const lastDayBefore = (time) => Math.max(Math.ceil((time + sinceMidnight) / dayLength - 1e-9) - 1, 0);
const dayBegins = (day) => day * dayLength - sinceMidnight;
const numbers = (first, last) => Array.from({ length: Math.max(last - first + 1, 0) }, (_, k) => first + k);

function dayName(day, withYear = false) {
  if (hasDates) return dateOf(dayBegins(day), withYear);
  return hasDays ? `Day ${day + 1}` : `${shown(dayBegins(day))}–${amount(dayBegins(day + 1))}`;
}

// A time as seen from a day. One on another day has its weekday, or its date if that is far off.
function timeOn(day, time) {
  if (!hasDates || (time >= dayBegins(day) && time <= dayBegins(day + 1))) return hourOf(time);
  return Math.abs(dayAt(time) - day) < 7 ? `${dateOf(time).slice(0, 3)} ${hourOf(time)}` : moment(time);
}

// Return [time, label] for the hours of an axis that is `width` pixels wide. Without dates, these are round times.
function hourTicks(from, until, width) {
  if (!hasDates) return multiples(roundStep(until - from, width / 110), from, until).map((time) => [time, amount(time)]);
  const step = [1, 5, 15, 30, 60, 120, 180, 360].find((minutes) => minutes * 60 >= ((until - from) * unitSeconds * 42) / width);
  if (!step) return [];
  return multiples((step * 60) / unitSeconds, from + sinceMidnight, until + sinceMidnight)
    .map((time) => [time - sinceMidnight, hourOf(time - sinceMidnight)]);
}

// Return [time, label] for the days of an axis. Where they are too narrow, only Mondays are named.
function dayTicks(from, until, width) {
  if (!hasDates) return [];
  const room = (width * dayLength) / (until - from), step = room >= 42 ? 1 : 7 * Math.ceil(100 / (7 * room));
  const monday = (8 - dateAt(0).getUTCDay()) % 7, name = (day) => dayName(day).split(" ").slice(0, step > 1 || room >= 70 ? 4 : 2).join(" ");
  return multiples(step, dayAt(from) - monday, dayAt(until) - monday).map((day) => [dayBegins(day + monday), name(day + monday)]);
}
