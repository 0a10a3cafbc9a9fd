import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

const SOURCE = ["lib/**/*.ts", "annotator/**/*.ts", "examples/**/*.ts"];
const forbid = (group, message) => ({ "no-restricted-imports": ["error", { patterns: [{ group, message }] }] });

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
  { files: ["lib/**"], rules: forbid(["**/annotator/**", "ts-morph", "z3-solver"], "The runtime stays light.") },
  {
    files: ["annotator/**"],
    ignores: ["annotator/source/**"],
    rules: forbid(["ts-morph"], "Only annotator/source reads TypeScript."),
  },
);
