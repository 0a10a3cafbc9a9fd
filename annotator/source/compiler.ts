// The one place that loads the compiler.
export { ts } from "ts-morph";
