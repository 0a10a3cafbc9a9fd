// What `relyloop init` tells a project about its other tools. It edits none of their files, since most are programs.
import { dirname, join } from "node:path";
import { ts } from "../project/compiler.js";
import { optionsFor } from "../project/discover.js";
import { disk, findUp } from "../support/file-system.js";
import { InputError } from "../support/input-error.js";
import { readText } from "../support/text.js";

type Manifest = Partial<Record<"dependencies" | "devDependencies" | "scripts", Record<string, unknown>>>;

interface Survey {
  readonly manifest: Manifest;
  /** Undefined with no tsconfig.json. */
  readonly options: ts.CompilerOptions | undefined;
  readonly uses: (name: string) => boolean;
  /** Whether package.json, or a tool's configuration beside it, has this text. */
  readonly mentions: (text: string) => boolean;
}

const CONFIGURATION = /^(package\.json|\.mocharc\..*|(vite|vitest|jest|eslint)\.(config|workspace)\..*)$/;

const ADVICE: readonly ((survey: Survey) => string | false)[] = [
  ({ options }) =>
    options === undefined &&
    'There is no tsconfig.json. Add one, with "allowJs" for JavaScript, or name the files to "relyloop check".',
  ({ manifest }) =>
    manifest.devDependencies?.relyloop !== undefined &&
    manifest.dependencies?.relyloop === undefined &&
    'Move relyloop to "dependencies" in package.json: annotations are imported when the program runs.',
  ({ uses }) =>
    uses("@nestjs/core") && "NestJS needs no change: relyloop's decorators work beside its own, and so does always().",
  ({ options }) =>
    options?.erasableSyntaxOnly === true &&
    "Node's type stripping can't run decorators. State facts with always() and requires().",
  ({ options }) =>
    options?.target === ts.ScriptTarget.ESNext &&
    !options.experimentalDecorators &&
    !options.erasableSyntaxOnly &&
    'The target "esnext" leaves decorators uncompiled, and Node can\'t run them. Set "target": "es2022" in ' +
      "tsconfig.json, or use always() and requires().",
  ({ uses, mentions, options }) =>
    uses("vitest") &&
    !options?.experimentalDecorators &&
    !mentions('relyloop/vite"') &&
    'For decorators under vitest, import relyloop from "relyloop/vite" and add relyloop() to its plugins.',
  ({ uses, mentions }) =>
    uses("vitest") &&
    !mentions("relyloop/vitest") &&
    'To turn the monitor on under vitest, add "relyloop/vitest" to test.setupFiles.',
  ({ uses, mentions }) =>
    uses("jest") &&
    !mentions("relyloop/jest") &&
    'To turn the monitor on under jest, add "relyloop/jest" to setupFilesAfterEnv.',
  ({ uses, mentions }) =>
    uses("mocha") && !mentions("relyloop/mocha") && "To turn the monitor on under mocha, add --require relyloop/mocha.",
  ({ manifest, mentions }) =>
    Object.values(manifest.scripts ?? {}).some((script) => /\s--test(\s|$)/.test(String(script))) &&
    !mentions("relyloop/node-test") &&
    "To turn the monitor on under node:test, add --import relyloop/node-test.",
  ({ uses, mentions }) =>
    uses("eslint") &&
    !mentions("relyloop/eslint") &&
    'To see failures in the editor, import relyloop from "relyloop/eslint" and add relyloop.configs.recommended.',
  ({ uses }) =>
    (uses("lefthook") || uses("simple-git-hooks")) &&
    'Your hook manager overwrites .git/hooks. Add "relyloop check --staged --quiet" to its configuration.',
];

/** Sentences on what the project in `folder` still needs. */
export function adviceFor(folder: string, tsconfig: string | undefined): string[] {
  const home = dirname(findUp(disk, folder, "package.json") ?? join(folder, "package.json"));
  const textOf = (name: string): string => readText(disk, join(home, name)) ?? "";
  const configurations = disk.list(home).files.filter((name) => CONFIGURATION.test(name));
  try {
    const text = configurations.map(textOf).join("\n").replaceAll("'", '"');
    const manifest = (ts.parseConfigFileTextToJson("package.json", textOf("package.json")).config ?? {}) as Manifest;
    const survey: Survey = {
      manifest,
      options: tsconfig === undefined ? undefined : optionsFor(folder, tsconfig, disk),
      uses: (name) => name in { ...manifest.dependencies, ...manifest.devDependencies },
      mentions: (wanted) => text.includes(wanted),
    };
    return ADVICE.flatMap((advise) => advise(survey) || []);
  } catch (error) {
    if (error instanceof InputError) return error.message.split("\n");
    throw error;
  }
}
