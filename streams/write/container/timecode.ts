import { type Ratio, ratioValue } from '../../frames/ratio.js';

const TIME_CODE = /^(\d+):(\d\d):(\d\d)([:;.])(\d+)$/;
const MINUTES_A_DAY = 24 * 60;

/**
 * The time code of the frame that comes `seconds` after the one called `code`, for an output whose rate may differ.
 * A drop-frame code, marked by `;`, skips two numbers in thirty at the start of nine minutes in ten.
 */
export function advanceTimeCode(code: string, seconds: number, rate: Ratio, outputRate: Ratio): string {
  const match = TIME_CODE.exec(code);
  const [base, outputBase] = [rate, outputRate].map((each) => Math.round(ratioValue(each)));
  if (!match || base === 0 || (seconds === 0 && base === outputBase)) return code;
  const [hours, minutes, wholeSeconds, , frames] = match.slice(1).map(Number);
  const skipped = match[4] !== ':' && base % 30 === 0 ? base / 15 : 0;
  /** The frames of the day that come before this minute's first number, if that were not skipped. */
  const startOf = (minute: number): number => minute * 60 * base - skipped * (minute - Math.floor(minute / 10));

  const count = startOf(hours * 60 + minutes) + wholeSeconds * base + frames + Math.round(seconds * ratioValue(rate));
  let minute = Math.floor(count / (60 * base));
  while (count >= startOf(minute + 1) + ((minute + 1) % 10 === 0 ? 0 : skipped)) minute++;
  const inMinute = count - startOf(minute);
  const [hh, mm, ss, ff] = [
    (minute % MINUTES_A_DAY) / 60,
    minute % 60,
    inMinute / base,
    ((inMinute % base) * outputBase) / base,
  ].map((part) => String(Math.floor(part)).padStart(2, '0'));
  return `${hh}:${mm}:${ss}${skipped > 0 && outputBase % 30 === 0 ? ';' : ':'}${ff}`;
}
