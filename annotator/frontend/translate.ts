// The front end: from the syntax of one unit to the IR.
import type { Program } from "../ir/program.js";
import type { Sources } from "../project/sources.js";
import { Context } from "./emit/context.js";
import type { Grammar } from "./emit/frame.js";
import { applyForeign } from "./language/calls.js";
import { defineClassExpression, defineFactories } from "./language/classes.js";
import { defineEffect } from "./language/environment.js";
import { expression } from "./language/expressions.js";
import { closure, inline } from "./language/functions.js";
import { declareModule, defineModule, storeFunctionValues } from "./language/modules.js";
import { statement } from "./language/statements.js";
import type { Selection } from "./selection.js";
import { processHooksOf } from "./semantics/process-hooks.js";
import { progressOf } from "./language/progress.js";

const GRAMMAR: Grammar = {
  expression,
  statement,
  inline,
  closure,
  classExpression: defineClassExpression,
  apply: applyForeign,
};

export function translate(sources: Sources, selection: Selection): Program {
  const context = new Context(sources, selection);
  const { files } = context;
  const { catchesUncaught } = processHooksOf(sources, context.references);
  const survivesThrows =
    sources.settings.outsideThrows === "end-process" ? "nowhere" : catchesUncaught ? "tasks" : "calls";
  for (const file of files) context.moduleOf(file).survivesThrows = survivesThrows;
  for (const file of files) declareModule(context, file);
  for (const file of files) defineModule(context, GRAMMAR, file);
  const effects = selection.effects.map((effect) => defineEffect(context, GRAMMAR, effect));
  const progress = progressOf(context, GRAMMAR);
  defineFactories(context, GRAMMAR);
  storeFunctionValues(context);
  return {
    modules: files.map((file) => context.moduleOf(file)),
    classes: [...context.classes.values(), ...context.madeUpClasses.values()],
    effects,
    hookedLibraries: selection.hookedLibraries,
    heardEvents: selection.heardEvents,
    progress,
  };
}
