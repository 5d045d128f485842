/** https://www.rfc-editor.org/rfc/rfc9110#field.retry-after: seconds, or a date in one of three forms. */

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
const TIME = String.raw`(?<hours>\d\d):(?<minutes>\d\d):(?<seconds>\d\d)`;
/** IMF-fixdate and RFC 850's form, then that of asctime, which names no zone. Date.parse would take that for local time. */
const DATES = [
  new RegExp(
    String.raw`^\w+, (?<day>\d\d?)[ -](?<month>\w{3})[ -](?<year>\d{4}|\d\d) ${TIME}(?: GMT| UTC?| \+0000)?$`,
    'i',
  ),
  new RegExp(String.raw`^\w+ (?<month>\w{3}) +(?<day>\d\d?) ${TIME} (?<year>\d{4})$`, 'i'),
];

/** How long to wait. Undefined if the header does not say. */
export function retryAfterMs(header = '', now: number = Date.now()): number | undefined {
  if (/^\d+(?:\.\d+)?$/.test(header)) return Math.ceil(Number(header) * 1000);
  const parts = DATES.map((form) => form.exec(header)?.groups).find(Boolean);
  const month = MONTHS.indexOf(parts?.month.toLowerCase() ?? '');
  if (parts === undefined || month === -1) return undefined;
  const [year, day, hours, minutes, seconds] = [parts.year, parts.day, parts.hours, parts.minutes, parts.seconds].map(
    Number,
  );
  return Math.max(Date.UTC(year < 100 ? fullYear(year, now) : year, month, day, hours, minutes, seconds) - now, 0);
}

/** §5.6.7: a year that would be over 50 years ahead lies in the past. */
function fullYear(twoDigits: number, now: number): number {
  const latest = new Date(now).getUTCFullYear() + 50;
  return latest - ((latest - twoDigits) % 100);
}
