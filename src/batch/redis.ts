import { setTimeout } from 'node:timers/promises';
import { Redis } from 'ioredis';
import { UsageError } from '../../kernels/options/errors.js';
import { failure } from '../../streams/frames/wording.js';

export const QUEUE_NAME = 'hushframe';

const ANSWER_SECONDS = 10;
const RECONNECT_MILLISECONDS = 1000;

export interface Connection {
  readonly client: Redis;
  /** The address without its user and password. */
  readonly name: string;
}

/** A malformed address is never repeated, since there is no telling which part of it is the password. */
function nameOf(address: string): string {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const isPlain = url && /^rediss?:$/.test(url.protocol) && /^(\/\d*)?$/.test(url.pathname) && url.hostname;
  if (!isPlain || /[@#]/.test(url.search + url.hash)) {
    throw new UsageError(
      '--queue must be like redis://host:6379 or rediss://user:password@host:6379/0, with any symbols in the password percent-encoded',
    );
  }
  return `${url.protocol}//${url.host}${url.pathname}`;
}

/** Fails at once if Redis cannot be reached. A connection that is lost later is announced, and sought again for ever. */
export async function connect(address: string, warn: (message: string) => void): Promise<Connection> {
  const name = nameOf(address);
  const client = new Redis(address, {
    lazyConnect: true,
    // BullMQ needs commands to wait for the connection to come back.
    maxRetriesPerRequest: null,
    retryStrategy: () => RECONNECT_MILLISECONDS,
    disconnectTimeout: 0,
  });
  const refusal = new Promise<never>((_, reject) => client.on('error', reject));
  const silence = setTimeout(ANSWER_SECONDS * 1000, undefined, { ref: false }).then(() => {
    throw new Error(`no answer in ${ANSWER_SECONDS} s`);
  });
  try {
    await Promise.race([refusal, silence, client.connect().then(() => client.ping())]);
  } catch (error) {
    client.disconnect();
    const cause = error instanceof AggregateError ? (error.errors[0] as Error) : error;
    const { message } = failure(`cannot reach Redis at ${name}`, cause);
    // A server that does not know a command repeats its arguments, and those can be the password.
    const safe = message.replace(/,? with args beginning with.*/s, '').replace(/\.$/, '');
    throw new Error(`${safe}; check the address and the password, and that it is running`, { cause: error });
  }

  let isLost = false;
  client.on('reconnecting', () => {
    if (!isLost) warn(`lost Redis at ${name}; waiting for it to come back`);
    isLost = true;
  });
  client.on('ready', () => {
    if (isLost) warn(`Redis at ${name} is back`);
    isLost = false;
  });
  return { client, name };
}
