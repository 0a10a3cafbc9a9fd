#!/usr/bin/env node
import { relative } from "node:path";
import { parseArgs } from "node:util";
import { disk } from "../files/file-system.js";
import { InputError } from "../input-error.js";
import { Z3Solver } from "../solver/z3-solver.js";
import { Z3Pool } from "../solver/z3/pool.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { format: { type: "string" }, "dump-smt": { type: "string" } },
});
const pool = new Z3Pool();
pool.warmUp();
try {
  const { verifyProjects, saveCompiledCode } = await import("../driver/projects.js");
  const report = await verifyProjects({
    cwd: process.cwd(),
    paths: positionals.slice(1),
    files: disk,
    parsed: new Map(),
    solverFor: (project) => new Z3Solver(pool, { limits: project.configuration, dumpTo: values["dump-smt"] }),
  });
  const lines = report.diagnostics.map(
    (each) => `${relative(".", each.file)}:${each.line}:${each.column}  ${each.message}  [${each.rule}]`,
  );
  console.log(values.format === "json" ? JSON.stringify(report) : report.ok ? "Proved." : lines.join("\n"));
  process.exitCode = report.ok ? 0 : 1;
  saveCompiledCode();
} catch (error) {
  console.error(error instanceof InputError ? error.message : error);
  process.exitCode = 2;
}
pool.close();
