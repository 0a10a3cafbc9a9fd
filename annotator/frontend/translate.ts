// The front end: from the checked files' syntax to the IR.
import type { Program } from "../ir/program.js";
import { Context } from "./emit/context.js";
import type { Grammar } from "./emit/frame.js";
import { applyForeign } from "./language/calls.js";
import { defineFactories } from "./language/classes.js";
import { expression } from "./language/expressions.js";
import { closure, inline } from "./language/functions.js";
import { declareModule, defineModule, storeFunctionValues } from "./language/modules.js";
import { statement } from "./language/statements.js";
import type { Sources } from "../project/sources.js";
import { checkLimits } from "./syntax/limits.js";

const GRAMMAR: Grammar = { expression, statement, inline, closure, apply: applyForeign };

/** @throws InputError if a file is past the limits of size or nesting. */
export function translate(sources: Sources): Program {
  const { checked } = sources;
  checked.forEach(checkLimits);
  const context = new Context(sources);
  for (const file of checked) declareModule(context, file);
  for (const file of checked) defineModule(context, GRAMMAR, file);
  defineFactories(context, GRAMMAR);
  storeFunctionValues(context);
  return { modules: checked.map((file) => context.moduleOf(file)), classes: [...context.classes.values()] };
}
