/** `ALL_CASES=1 npm test` also runs the checks for which CI has no time. Every program keeps a twin without it. */
export const ALL_CASES = Boolean(process.env.ALL_CASES);
