import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

const SOURCE = ["lib/**/*.ts", "annotator/**/*.ts", "examples/**/*.ts"];
const forbid = (group, message) => ({ "no-restricted-imports": ["error", { patterns: [{ group, message }] }] });

// The folders of annotator/ that each may import. docs/architecture.md says what they hold.
const DATA = ["support", "ir", "report"];
const EXECUTION = [...DATA, "smt", "flow", "symbolic"];
const PROOF = [...EXECUTION, "prover", "rules", "inference"];
const LAYERS = {
  support: [],
  ir: ["support"],
  smt: ["support"],
  report: ["support", "ir"],
  project: DATA,
  accepted: [...DATA, "project"],
  frontend: [...DATA, "project"],
  units: [...DATA, "project", "frontend"],
  slicing: ["support", "ir"],
  flow: ["support", "ir"],
  symbolic: [...DATA, "smt", "flow"],
  prover: EXECUTION,
  rules: [...EXECUTION, "prover"],
  inference: [...EXECUTION, "prover"],
  runs: DATA,
  repro: [...DATA, "project"],
  diagnosis: [...PROOF, "runs"],
  driver: [...PROOF, "diagnosis", "project", "frontend", "units", "slicing", "accepted"],
  cli: [...DATA, "project", "driver", "repro"],
  plugins: [...DATA, "project", "driver"],
};

export default defineConfig(
  { ignores: ["dist", "test/cases/*/"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    rules: {
      "no-undef": "off",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_" }],
    },
  },
  {
    files: SOURCE,
    extends: [tseslint.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { project: "tsconfig.json" } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      // It does not know that @handler binds.
      "@typescript-eslint/unbound-method": "off",
    },
  },
  // The interpreter throws many thousands of times a second, and an Error would take a stack trace each time.
  { files: ["annotator/runs/**"], rules: { "@typescript-eslint/only-throw-error": "off" } },
  { files: ["lib/**"], rules: forbid(["**/annotator/**", "ts-morph", "z3-solver"], "The runtime stays light.") },
  ...Object.entries(LAYERS).map(([layer, allowed]) => {
    const others = Object.keys(LAYERS).filter((other) => other !== layer && !allowed.includes(other));
    const patterns = [
      {
        regex: `^([.][.]/)+(${others.join("|")})/`,
        message: `annotator/${layer} may import only ${allowed.join(", ") || "itself"}.`,
      },
      ...(layer === "project"
        ? []
        : [{ group: ["ts-morph"], message: "Import the compiler from project/compiler.js." }]),
    ];
    return { files: [`annotator/${layer}/**`], rules: { "no-restricted-imports": ["error", { patterns }] } };
  }),
);
