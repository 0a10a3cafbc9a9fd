// The one place that loads the compiler. "#compiler" (see package.json) has ts-morph's types, and at run time is
// project/load-compiler.ts, which loads the same compiler faster.
export { ts } from "#compiler";
