import { UsageError } from '../kernels/options/errors.js';

const CLOCK = /^(?:(?:(\d+):)?(\d+):)?(\d+\.?\d*|\.\d+)$/;
const WITH_UNIT = /^(\d+\.?\d*|\.\d+)(s|ms)$/;

/** Seconds, from `90`, `1.5`, `1:30`, `1:02:03.5`, `2s` or `200ms`. `label` names the value in the error. */
export function parseTime(label: string, text: string): number {
  const [, amount, unit] = WITH_UNIT.exec(text) ?? [];
  const [, hours, minutes, seconds] = CLOCK.exec(text) ?? [];
  const overflows = (minutes && Number(seconds) >= 60) || (hours && Number(minutes) >= 60);
  const time = unit
    ? Number(amount) / (unit === 'ms' ? 1000 : 1)
    : Number(hours ?? 0) * 3600 + Number(minutes ?? 0) * 60 + Number(seconds);
  if (Number.isFinite(time) && !overflows) return time;
  throw new UsageError(`${label} must be a time such as 90, 1.5, 1:30 or 1:02:03.5, not ${JSON.stringify(text)}`);
}

/** Whole seconds as `1:05` or `1:02:03`. */
export function formatTime(seconds: number): string {
  const whole = Math.round(seconds);
  const two = (value: number): string => String(value).padStart(2, '0');
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}
