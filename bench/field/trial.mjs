// The checker on published npm packages, each with a true property added, and on edits that break the property. The
// packages are installed by name, into the temp folder. README.md has the rules. After a build:
//   node bench/field/trial.mjs bench/field/subjects.mjs
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";

const USAGE =
  "usage: trial.mjs [--project DIR] [--only ID,...] [--write DIR] [--limit SECONDS] [--all] [--survey N] FILE...";
const HOME = path.join(os.tmpdir(), "relyloop-field");
const TESTS = /\.(test|spec)\.|(^|\/)(__tests__|tests?)\//;
const COMPILER = {
  strict: true,
  target: "es2022",
  module: "esnext",
  moduleResolution: "bundler",
  types: ["node"],
  esModuleInterop: true,
  resolveJsonModule: true,
  skipLibCheck: true,
  noEmit: true,
};
const WAITS = /\basync\s|\bset(Timeout|Interval|Immediate)\(|\.(on|once|addListener|addEventListener)\(/;
const FIELD = /^(?:this\.|(?:(?:public|protected|private|readonly) )*)(\w+)(?:: \w+)? = (?:(\d[\d_.]*)|true|false);?$/;

const [word, flag] = [{ type: "string" }, { type: "boolean" }];
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { project: word, only: word, write: word, limit: word, survey: word, all: flag },
});
const [project, limit] = [path.resolve(options.project ?? "."), Number(options.limit ?? 60)];
const read = (...place) => fs.readFileSync(path.join(...place), "utf8");
const manifestOf = (folder) => JSON.parse(read(folder, "package.json"));
const hash = (text) => createHash("sha256").update(text).digest("hex").slice(0, 16);
const time = (seconds) => `${seconds.toFixed(1).padStart(5)} s`;
const fail = (message) => {
  throw new Error(message);
};
const write = (file, text) => {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
};

/** The files at or below `place`, relative to `root`, without those of other packages. */
function filesIn(root, place) {
  if (!fs.statSync(path.join(root, place)).isDirectory()) return [place];
  const names = fs.readdirSync(path.join(root, place)).filter((name) => name !== "node_modules");
  return names.sort().flatMap((name) => filesIn(root, path.posix.join(place, name)));
}

/** A `node_modules` with these dependencies, installed on first use. */
function install(wanted) {
  const dependencies = { "@types/node": "20.19.43", ...wanted };
  delete dependencies.relyloop;
  const manifest = JSON.stringify({ private: true, dependencies });
  const folder = path.join(HOME, hash(manifest));
  if (!fs.existsSync(path.join(folder, "installed"))) {
    write(path.join(folder, "package.json"), manifest);
    const flags = ["--ignore-scripts", "--legacy-peer-deps", "--no-audit", "--no-fund"];
    const npm = spawnSync("npm", ["install", ...flags], { cwd: folder, encoding: "utf8" });
    if (npm.status !== 0) fail(`npm could not install ${manifest}: ${npm.error ?? npm.stderr}`);
    write(path.join(folder, "installed"), "");
  }
  return path.join(folder, "node_modules");
}

/** A subject's project before any edit: the text of each file, and where its dependencies are. */
function load(subject, version = subject.version) {
  if (subject.folder) {
    const root = path.resolve(subject.beside, subject.folder);
    const files = new Map(filesIn(root, ".").map((file) => [file, read(root, file)]));
    return { files, modules: install({ ...manifestOf(root).devDependencies, ...manifestOf(root).dependencies }) };
  }
  const modules = install({ [subject.package]: version, ...subject.needs });
  const root = path.join(modules, subject.package);
  const { maps, source: include = ["src"] } = subject;
  const all = (maps ? [maps] : include).flatMap((place) => filesIn(root, place)).filter((file) => !TESTS.test(file));
  const unmap = (file) => [`src${file.slice(maps.length, -7)}.ts`, JSON.parse(read(root, file)).sourcesContent[0]];
  const hidesCode = (file) => file.endsWith(".d.ts") && all.includes(file.replace(/d\.ts$/, "js"));
  const files = new Map(
    maps
      ? all.filter((file) => file.endsWith(".js.map")).map(unmap)
      : all.filter((file) => !hidesCode(file)).map((file) => [file, read(root, file)]),
  );
  files.set("package.json", JSON.stringify({ name: "subject", version, type: manifestOf(root).type }));
  files.set("tsconfig.json", JSON.stringify({ compilerOptions: { ...COMPILER, ...subject.compilerOptions }, include }));
  // A library's own `x!` is no claim of ours.
  files.set("relyloop.config.json", JSON.stringify({ version: 1, nonNull: false }));
  return { files, modules };
}

/** The text of a package's file, with the imports and the marker that the added code needs. */
function optIn(file, text, added) {
  const names = [...new Set(added.match(/(?<=@)(invariant|pre|ensures|guarantee|rely|handler)\b|\bassume(?=\()/g))];
  const commonJs = /\.c?js$/.test(file) && !/^(import|export) /m.test(text);
  const use = (what, from) => (commonJs ? `const ${what} = require("${from}");\n` : `import ${what} from "${from}";\n`);
  const marker = names.some((name) => name !== "assume") ? "" : "// @relyloop\n";
  const imports =
    (/\bassert\(/.test(added) ? use("assert", "node:assert") : "") +
    (names.length > 0 ? use(`{ ${names.join(", ")} }`, "relyloop") : "");
  return marker + text.replace(/^#!.*\n/, "").replace(/^(["']use strict["'];?\r?\n)?/, `$&${imports}`);
}

/** The project of a subject, or of one of its twins. */
function variant(name, subject, twin = {}) {
  const { files, modules } = load(subject, twin.version);
  for (const [anchor, replacement, file = subject.file] of [...(subject.edits ?? []), ...(twin.edits ?? [])]) {
    const text = files.get(file) ?? fail(`${name}: no file ${file}`);
    const found =
      typeof anchor === "string"
        ? text.split(anchor).length - 1
        : [...text.matchAll(new RegExp(anchor, `${anchor.flags}g`))].length;
    if (found !== 1) fail(`${name}: the anchor ${JSON.stringify(String(anchor))} occurs ${found} times in ${file}`);
    files.set(file, text.replace(anchor, replacement));
  }
  const added = subject.folder ? "" : subject.edits.map(([, replacement]) => replacement).join("\n");
  if (added) files.set(subject.file, optIn(subject.file, files.get(subject.file), added));
  return { name, files, modules };
}

function layOut({ files, modules }, folder) {
  fs.rmSync(folder, { recursive: true, force: true });
  for (const [file, text] of files) write(path.join(folder, file), text);
  fs.mkdirSync(path.join(folder, "node_modules"));
  const link = (target, name) => fs.symlinkSync(target, path.join(folder, "node_modules", name));
  for (const name of fs.readdirSync(modules)) if (name[0] !== ".") link(path.join(modules, name), name);
  link(project, "relyloop");
}

/** Checks a project. The verdict is "proved", "rejected" or "none"; `clean` says that nothing was left open. */
function check(laidOut) {
  const args = [path.join(project, manifestOf(project).bin.relyloop), "check", "--format", "json", "--no-cache"];
  const cwd = fs.mkdtempSync(path.join(HOME, "project-"));
  layOut(laidOut, cwd);
  const start = performance.now();
  const limits = { timeout: limit * 1000, killSignal: "SIGKILL", maxBuffer: 2 ** 28 };
  const { status, signal, error, stdout, stderr } = spawnSync(process.execPath, args, { cwd, ...limits });
  const seconds = (performance.now() - start) / 1000;
  fs.rmSync(cwd, { recursive: true });
  const result = (verdict, why, clean) => ({ verdict, why: why.replace(/\s+/g, " ").slice(0, 140), clean, seconds });
  if (error?.code === "ETIMEDOUT") return result("none", "time-out");
  if (status === 0) return result("proved", "proved", true);
  if (status !== 1 || !/^\{/.test(stdout)) return result("none", `exit ${status ?? signal}: ${stderr}`);
  const { diagnostics } = JSON.parse(stdout);
  const real = diagnostics.filter((d) => !["unsupported", "spec"].includes(d.rule) && d.verdict !== "undecided");
  const first = real[0] ?? diagnostics[0];
  const why = `${first?.rule}, ${first?.verdict} at ${first?.file}:${first?.line} (${diagnostics.length} in all)`;
  return real.length > 0 ? result("rejected", why, real.length === diagnostics.length) : result("none", why);
}

function benchmark(subjects) {
  const totals = { proved: 0, "FALSE PROOF": 0, "false alarm": 0, "no verdict": 0 };
  let slowest = 0;
  for (const [own, ...broken] of subjects) {
    const base = check(own);
    const twins = base.verdict === "proved" || options.all ? broken.map((t) => ({ name: t.name, ...check(t) })) : [];
    const missed = twins.filter((twin) => twin.verdict !== "rejected");
    let verdict = base.verdict === "proved" && missed.length === 0 ? "proved" : "no verdict";
    if (base.verdict === "rejected") verdict = "false alarm";
    if (missed.some((twin) => twin.verdict === "proved")) verdict = "FALSE PROOF";
    totals[verdict] += 1;
    slowest = Math.max(slowest, ...[base, ...twins].map((run) => run.seconds));
    const caught = twins.length > 0 ? [`${twins.length - missed.length} of ${twins.length} twins caught`] : [];
    const notes = [base.why, ...caught, ...missed.map((twin) => `${twin.name}: ${twin.why}`)];
    console.log(`${own.name.padEnd(12)} ${verdict.padEnd(11)} ${time(base.seconds)}  ${notes.join("; ")}`);
  }
  console.log(
    `${totals.proved} of ${subjects.length} proved with every twin caught; ` +
      `${totals["FALSE PROOF"]} false proofs; ${totals["false alarm"]} false alarms; ` +
      `${totals["no verdict"]} without a verdict; slowest ${slowest.toFixed(1)} s`,
  );
  process.exitCode = totals["FALSE PROOF"] === 0 ? 0 : 1;
}

/** For each class of a subject's package that waits and has a number or boolean field, a project that annotates it. */
function annotatedClasses(subject) {
  const { ts } = createRequire(path.join(project, "package.json"))("ts-morph");
  const { files, modules } = load(subject);
  const found = [];
  const printer = ts.createPrinter({ removeComments: true });
  const visit = (node, file, source) => {
    ts.forEachChild(node, (child) => visit(child, file, source));
    if (!ts.isClassLike(node) || !WAITS.test(printer.printNode(ts.EmitHint.Unspecified, node, source))) return;
    const statements = node.members.find((m) => ts.isConstructorDeclaration(m) && m.body)?.body.statements ?? [];
    const starts = [...node.members, ...statements.filter((line) => line.getText().startsWith("this."))];
    const [, field, number] = starts.map((start) => FIELD.exec(start.getText())).find(Boolean) ?? [];
    if (!field) return;
    const at = node.getStart();
    const added = `@invariant((self) => ${number ? `self.${field} >= 0` : `typeof self.${field} === "boolean"`}) `;
    const edited = optIn(file, source.text.slice(0, at) + added + source.text.slice(at), added);
    const name = `${subject.package ?? subject.folder}/${file}/${node.name?.text ?? "class"}.${field}`;
    found.push({ name, files: new Map([...files, [file, edited]]), modules });
  };
  for (const [file, text] of files) {
    if (!/(?<!\.d)\.[cm]?[jt]s$/.test(file) || /["']relyloop["']/.test(text)) continue;
    const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true);
    visit(source, file, source);
  }
  return found.sort((a, b) => (hash(a.name) < hash(b.name) ? -1 : 1));
}

/** One class of each package, then a second of each, and so on. */
function sample(subjects, count) {
  const packages = new Map(subjects.map(([, subject]) => [subject.package ?? subject.folder, subject]));
  const ranked = [...packages.values()].flatMap((subject) => [...annotatedClasses(subject).entries()]);
  return ranked
    .sort((a, b) => a[0] - b[0])
    .slice(0, count)
    .map(([, laidOut]) => laidOut);
}

function survey(classes) {
  const runs = classes.map((laidOut) => {
    const run = check(laidOut);
    const verdict = run.clean ? run.verdict : "no verdict";
    console.log(`${verdict.padEnd(10)} ${time(run.seconds)}  ${laidOut.name}: ${run.why}`);
    return run;
  });
  const times = runs.map((run) => run.seconds).sort((a, b) => a - b);
  const median = (times[(times.length - 1) >> 1] + times[times.length >> 1]) / 2;
  console.log(
    `${runs.filter((run) => run.clean).length} of ${runs.length} classes got a verdict; ` +
      `median ${median.toFixed(1)} s, slowest ${times.at(-1).toFixed(1)} s`,
  );
}

async function main() {
  let subjects = [];
  for (const file of positionals) {
    const listed = Object.entries((await import(pathToFileURL(file).href)).subjects);
    subjects.push(...listed.map(([id, subject]) => [id, { ...subject, beside: path.dirname(file) }]));
  }
  const pick = (id) => subjects.find(([other]) => other === id) ?? fail(`no subject ${id}`);
  if (options.only) subjects = options.only.split(",").map(pick);
  if (subjects.length === 0 || !(limit > 0) || !((options.survey ?? 1) >= 1)) fail(USAGE);
  const withTwins = ([id, subject]) => [
    variant(id, subject),
    ...Object.entries(subject.twins ?? {}).map(([name, twin]) => variant(`${id}.${name}`, subject, twin)),
  ];
  const classes = options.survey && sample(subjects, Number(options.survey));
  if (classes?.length === 0) fail("no class to survey");
  if (!options.write) return classes ? survey(classes) : benchmark(subjects.map(withTwins));
  const all = classes ?? subjects.flatMap(withTwins);
  for (const laidOut of all) layOut(laidOut, path.join(options.write, laidOut.name.replaceAll("/", "-")));
}

main().catch((error) => {
  console.log(error.message);
  process.exitCode = 2;
});
