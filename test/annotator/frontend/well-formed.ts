// What the later stages take for granted about the IR.
import { allProcedures, operandsOf, statementsOf, variablesOf } from "#annotator/ir/walk";

/** Each fault, as "file:line problem". */
export function faultsOf(program) {
  const faults = [];
  for (const procedure of allProcedures(program)) {
    const { self, parameters, captures, rest, result, body } = procedure;
    const complain = ({ at }, problem) => faults.push(`${at.file}:${at.line} ${problem}`);
    const exits = new Map();
    // The variables that are assigned on every path, or undefined where no path arrives.
    const meet = (a, b) => (a && b ? new Set([...a].filter((each) => b.has(each))) : (a ?? b));
    const run = (block, start) => block.reduce((known, statement) => known && step(statement, known), start);
    const step = (s, known) => {
      const plus = (...more) => new Set([...known, ...more]);
      if (s.kind === "loopInvariant") known = run(s.body, known);
      for (const used of variablesOf(operandsOf(s))) if (!known.has(used)) complain(s, `reads ${used.name} unassigned`);
      if (parameters.includes(s.target)) complain(s, "assigns a parameter");
      if ((s.kind === "await" || s.awaited) && !procedure.async) complain(s, "awaits outside an async procedure");
      switch (s.kind) {
        case "if":
          return meet(run(s.yes, known), run(s.no, known));
        case "block": {
          exits.set(s.label, undefined);
          const after = meet(run(s.body, known), exits.get(s.label));
          exits.delete(s.label);
          return after;
        }
        case "break":
          if (!exits.has(s.label)) complain(s, "leaves a block that it is not in");
          return void exits.set(s.label, meet(known, exits.get(s.label)));
        case "try":
          return meet(run(s.body, known), run(s.handler, plus(s.error)));
        case "loop":
          return void run(s.body, known);
        case "each": {
          const fixed = variablesOf([s.subject]).add(s.index);
          if (statementsOf(s.body).some(({ target }) => fixed.has(target))) complain(s, "assigns its subject or index");
          run([...s.invariants, ...s.body], plus(s.index, ...s.bindings));
          return plus(s.collect?.target);
        }
        default:
          return s.kind === "throw" || s.kind === "halt" ? undefined : plus(s.target, s.resolve, s.reject);
      }
    };
    run(body, new Set([self, ...parameters, ...captures, rest?.variable, result]));
  }
  return faults;
}
