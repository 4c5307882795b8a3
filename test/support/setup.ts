import { setImmediate } from 'node:timers/promises';
import { afterEach } from 'vitest';

// Vitest fails a run whose worker has not read its messages for a minute, as one that only computes would not.
afterEach(() => setImmediate());
