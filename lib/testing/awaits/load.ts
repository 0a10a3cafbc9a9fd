// Node's hooks for ES modules. They run in a thread of their own.
import type { InitializeHook, LoadHook } from "node:module";
import { fileURLToPath } from "node:url";
import { rewriteAwaits } from "./rewrite.js";
import { isSelected, type Selection } from "./selection.js";

let selection: Selection;

export const initialize: InitializeHook<Selection> = (data) => {
  selection = data;
};

export const load: LoadHook = async (url, context, next) => {
  const loaded = await next(url, context);
  const { format, source } = loaded;
  if (!url.startsWith("file:") || !source || format === "json" || format === "wasm") return loaded;
  const file = fileURLToPath(url);
  if (!isSelected(selection, file)) return loaded;
  const text = typeof source === "string" ? source : new TextDecoder().decode(source);
  return { ...loaded, source: rewriteAwaits(text, file) };
};
