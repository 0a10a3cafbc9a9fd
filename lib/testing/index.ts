export { choose } from "./choose.js";
