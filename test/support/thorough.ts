/** Set by `npm run test:all`, which repeats tests on a second software adapter and browser, and takes too long for CI. */
export const IS_THOROUGH = process.env.HUSHFRAME_TESTS === 'all';
