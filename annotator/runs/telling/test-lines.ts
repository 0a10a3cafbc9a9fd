// Outside code's part in a run, as the lines of a test. When each task runs is left to the explorer.
import type { Module, OutsideType } from "../../ir/program.js";
import type { Reproduction } from "../../report/run.js";
import { obtain } from "../../support/collections.js";
import type { Execution } from "../execution.js";
import type { Breach } from "../interpreter/world.js";
import { HeapObject, PromiseObject, type Value } from "../interpreter/values.js";
import {
  type Answer,
  type Declared,
  isMade,
  type Made,
  type Move,
  OutsideArray,
  OutsideCollection,
  OutsideObject,
  OutsidePromise,
  OutsideSignal,
  type Pause,
  type Source,
  Stub,
} from "../outside/made.js";
import { accessorOf, isIdentifier, literalOf, type Names } from "./names.js";

export type TestLines = Pick<Reproduction, "tools" | "beforeLoading" | "modules" | "lines">;

/** Where each object is used: in a stub's answer, or with `undefined` in the test itself. */
type Uses = Map<HeapObject, (Answer | undefined)[]>;

const MAX_INLINE = 60;
const indent = (text: string): string => text.replace(/^/gm, "  ");

/** `home` is the module of the failure, which is loaded even if no move names it. */
export function testLinesOf(execution: Execution, names: Names, home: Module, breach: Breach): TestLines {
  // The first pass finds out what needs a variable.
  const { uses, inspected } = new Writer(execution, names, breach, undefined, new Set()).write(home);
  return new Writer(execution, names, breach, uses, inspected).write(home).result();
}

class Writer {
  readonly uses: Uses = new Map();
  private readonly tools = new Set(["load"]);
  private readonly bindings = new Map<Module, Map<string, string>>();
  private readonly declared = new Set<HeapObject>();
  private readonly lines: string[] = [];
  private beforeLoading: string[] = [];
  private scope: Answer | undefined = undefined;

  constructor(
    private readonly execution: Execution,
    private readonly names: Names,
    private readonly breach: Breach,
    private readonly known: Uses | undefined,
    /** The stubs whose arguments the test uses. */
    readonly inspected: Set<Stub>,
  ) {}

  write(home: Module): this {
    const { client, environment } = this.execution;
    const { overlap } = this.breach;
    if (overlap) this.lines.push("const results = [];");
    for (const move of client.moves.slice(0, client.moves.findLastIndex(isMove) + 1)) {
      const text = isMove(move) ? this.statement(move) : `await ${this.tool(move.how)}();`;
      // A call that began after all others had ended must do so in every schedule.
      const isAfterAll = isMove(move) && overlap && overlap.calls.indexOf(move) > 0 && !move.overlaps;
      if (isAfterAll && this.lines.at(-1) === "await tasks();") this.lines.pop();
      this.lines.push(...(isAfterAll ? ["await Promise.allSettled(results);"] : []), text);
    }
    if (overlap)
      this.lines.push(`await ${this.tool("expectResults")}(results, [${overlap.allowed.map(literalOf).join(", ")}]);`);
    const body = this.lines.splice(0);
    for (const [callee, stub] of environment.named) {
      if (!this.isIdle(stub)) this.lines.push(`${this.tool("replace")}(${literalOf(callee)}, ${this.value(stub)});`);
    }
    this.beforeLoading = this.lines.splice(0, Infinity, ...body);
    if (this.bindings.size === 0) this.bindings.set(home, new Map());
    return this;
  }

  result(): TestLines {
    const modules = [...this.bindings].map(([{ file }, own]) => ({
      file,
      bindings: [...own].map(([name, local]) => (name === local ? name : `${name}: ${local}`)),
    }));
    const split = (texts: readonly string[]): string[] => texts.flatMap((text) => text.split("\n"));
    return { tools: [...this.tools], beforeLoading: split(this.beforeLoading), modules, lines: split(this.lines) };
  }

  private tool(name: string): string {
    this.tools.add(name);
    return name;
  }

  private usesOf(object: Value): readonly (Answer | undefined)[] {
    return (object instanceof HeapObject && this.known?.get(object)) || [];
  }

  private statement(move: Move): string {
    const expression =
      move === this.breach.stuck ? `${this.tool("mustSettle")}(${this.expression(move)})` : this.expression(move);
    const { outcome } = move;
    if (this.breach.overlap?.calls.includes(move)) return `results.push(${expression});`;
    if (outcome?.threw) return `try {\n  ${expression};\n} catch {\n  // The caller goes on.\n}`;
    const isBoundHere = (value: Value): value is HeapObject => {
      const source = value instanceof HeapObject ? this.names.sources.get(value) : undefined;
      return (
        source?.kind === "result" &&
        source.move === move &&
        (this.usesOf(value).length > 0 || this.listenersOn(value as HeapObject).length > 0)
      );
    };
    const result = outcome?.value;
    const awaited = result instanceof PromiseObject ? result.outcome?.value : undefined;
    if (isBoundHere(awaited)) {
      const name = this.names.of(awaited);
      if (this.scope === undefined && this.usesOf(awaited)[0] === undefined)
        return `const ${this.names.of(result as HeapObject)} = ${expression};`;
      this.declared.add(awaited);
      this.lines.push(`let ${name};`);
      return `${expression}.then((value) => (${name} = value));`;
    }
    if (!isBoundHere(result)) return `${expression};`;
    const name = this.names.of(result);
    const isLocal = this.scope === undefined || this.usesOf(result).every((scope) => scope === this.scope);
    if (!isLocal) this.lines.push(`let ${name};`);
    const listening = this.listenersOn(result).map(
      ([event, stub]) => `${name}.on(${literalOf(event)}, ${this.value(stub)});`,
    );
    return [`${isLocal ? "const " : ""}${name} = ${expression};`, ...listening].join("\n");
  }

  private listenersOn(emitter: HeapObject): [string, Stub][] {
    return [...(this.execution.environment.listeners.get(emitter) ?? [])].filter(([, stub]) => !this.isIdle(stub));
  }

  private expression({ how, target, key, args }: Move): string {
    const owner = target instanceof HeapObject ? this.value(target) : this.imported(target);
    const callee = `${owner}${key === undefined ? "" : accessorOf(key)}`;
    const list = args.map((each) => this.value(each)).join(", ");
    switch (how) {
      case "new":
        return `new ${callee}(${list})`;
      case "call":
        return `${callee}(${list})`;
      case "get":
        return callee;
      case "set":
        return `${callee} = ${list || "undefined"}`;
      case "post":
        return `${this.tool("post")}(${[callee, list].filter(Boolean).join(", ")})`;
      case "emit":
        return `${callee}.emit(${list})`;
      case "abort":
        return `${this.names.of(target as HeapObject)}.abort()`;
    }
  }

  private imported({ module, name }: Declared): string {
    const [root = "", ...members] = name.split(".");
    const own = obtain(this.bindings, module, () => new Map<string, string>());
    const key = isIdentifier(root) ? root : literalOf(root);
    const local = obtain(own, key, () => this.names.imported(module, root));
    return local + members.map(accessorOf).join("");
  }

  private value(value: Value): string {
    if (!(value instanceof HeapObject)) return literalOf(value);
    obtain(this.uses, value, () => []).push(this.scope);
    if (isMade(value)) return this.made(value);
    const source = this.names.sources.get(value);
    return source ? this.held(value, source) : "undefined";
  }

  private held(object: HeapObject, source: Source): string {
    this.names.used.add(object);
    switch (source.kind) {
      case "export":
        return this.imported(source.declared);
      case "member":
        return `${this.value(source.of)}${accessorOf(source.key)}`;
      case "argument":
        this.inspected.add(source.stub);
        return `${this.value(source.stub)}.calls[${source.call}][${source.index}]`;
      case "result": {
        const name = this.names.of(object);
        if (source.awaited && this.known && !this.declared.has(object)) {
          this.declared.add(object);
          this.lines.push(`const ${name} = await ${this.names.of(source.move.outcome!.value as HeapObject)};`);
        }
        return name;
      }
    }
  }

  /** It is written in place if it is short and used once, and otherwise declared before the statement. */
  private made(object: Made): string {
    if (object instanceof OutsideObject && object.asFunction) return this.value(object.asFunction);
    const suffix = object instanceof OutsideSignal ? ".signal" : "";
    if (this.declared.has(object)) return this.names.of(object) + suffix;
    this.declared.add(object);
    const text = this.construction(object);
    const isShort = text.length <= MAX_INLINE && !text.includes("\n") && !text.startsWith("stub(");
    // A promise starts to wait when it is made.
    if (object instanceof OutsidePromise || (isShort && this.usesOf(object).length <= 1)) return text + suffix;
    this.lines.push(`const ${this.names.of(object)} = ${text};`);
    return this.names.of(object) + suffix;
  }

  private construction(object: Made): string {
    if (object instanceof Stub) return this.stub(object);
    if (object instanceof OutsideSignal) return "new AbortController()";
    if (object instanceof OutsideCollection && object.isStore) return `new ${this.tool("Store")}()`;
    if (object instanceof OutsideCollection) return object.form === "map" ? "new Map()" : "new Set()";
    if (object instanceof OutsideArray) return `[${object.initial.map((each) => this.value(each)).join(", ")}]`;
    if (object instanceof OutsideObject) return this.record(object);
    const { threw, value } = object.planned;
    return threw
      ? `${this.tool("rejectsLater")}()`
      : `${this.tool("resolvesLater")}(${value === undefined ? "" : this.value(value)})`;
  }

  private record({ type, initial, setUp, isEmitter }: OutsideObject): string {
    for (const move of setUp) this.lines.push(this.within(undefined, () => this.statement(move)));
    const unread = type?.form === "record" ? type.required().filter((key) => !initial.has(key)) : [];
    const members = [
      ...[...initial].flatMap(([key, value]) => (value === undefined ? [] : [[String(key), this.value(value)]])),
      ...unread
        .filter((key) => !isEmitter || !/^(on|off|once|emit|\w+Listeners?)$/.test(key))
        .map((key) => [key, placeholderOf(type!.member(key))]),
    ].map(([key = "", text]) =>
      key === text ? key : `${isIdentifier(key) && key !== "__proto__" ? key : `[${literalOf(key)}]`}: ${text}`,
    );
    const oneLine = members.length === 0 ? "{}" : `{ ${members.join(", ")} }`;
    const text = oneLine.length > 90 || oneLine.includes("\n") ? `{\n${indent(members.join(",\n"))},\n}` : oneLine;
    if (!isEmitter) return text;
    const emitter = `new ${this.tool("EventEmitter")}()`;
    return members.length === 0 ? emitter : `Object.assign(${emitter}, ${text})`;
  }

  /** It does nothing that the test needs. */
  private isIdle(stub: Stub): boolean {
    const isPlain = ({ moves, findsBreach, outcome }: Answer): boolean =>
      moves.length === 0 && !findsBreach && !outcome?.threw && outcome?.value === undefined;
    return stub.answers.every(isPlain) && !this.inspected.has(stub);
  }

  private stub(stub: Stub): string {
    const texts = stub.answers.map((answer) => this.within(answer, () => this.answer(answer)));
    const last = stub.answers.at(-1);
    // The last answer is given to all later calls, which must not call back in without end.
    if (last === undefined || last.moves.some(({ how }) => how !== "new"))
      texts.push(this.answer({ ...last, moves: [], findsBreach: false }, true));
    while (texts.length > 1 && texts.at(-1) === texts.at(-2)) texts.pop();
    if (texts.length === 1 && !this.inspected.has(stub)) return texts[0]!;
    const oneLine = `${this.tool("stub")}(${texts.join(", ")})`;
    return oneLine.length > 90 || oneLine.includes("\n") ? `stub(\n${indent(texts.join(",\n"))},\n)` : oneLine;
  }

  private answer(
    { moves, findsBreach, outcome }: Pick<Answer, "moves" | "findsBreach" | "outcome">,
    isLater = false,
  ): string {
    const statements = [
      ...(findsBreach ? [`${this.tool("checkAnnotations")}();`] : []),
      ...moves.map((move) => this.statement(move)),
    ];
    if (outcome?.threw) statements.push(...(isLater ? [] : ['throw new Error("thrown by a stub");']));
    else if (outcome?.value !== undefined) {
      const isFresh = isLater && outcome.value instanceof HeapObject;
      const result = isFresh
        ? outcome.value instanceof PromiseObject
          ? `${this.tool("resolvesLater")}()`
          : "{}"
        : this.value(outcome.value);
      if (statements.length === 0) return `() => ${result.startsWith("{") ? `(${result})` : result}`;
      statements.push(`return ${result};`);
    }
    const [only = ""] = statements;
    if (statements.length === 1 && !/^(throw|const|try) |\n| = /.test(only)) return `() => void ${only.slice(0, -1)}`;
    return statements.length === 0 ? "() => {}" : `() => {\n${indent(statements.join("\n"))}\n}`;
  }

  private within<T>(scope: Answer | undefined, work: () => T): T {
    const outer = this.scope;
    this.scope = scope;
    const result = work();
    this.scope = outer;
    return result;
  }
}

function isMove(entry: Move | Pause): entry is Move {
  return "target" in entry;
}

/** For a required property that the run never reads, but mended code may. */
function placeholderOf({ constants, primitives, objects }: OutsideType): string {
  const plain: Partial<Record<string, string>> = { boolean: "false", string: '"a"', bigint: "1n", symbol: "Symbol()" };
  const empty: Partial<Record<string, string>> = {
    function: "() => {}",
    array: "[]",
    map: "new Map()",
    set: "new Set()",
  };
  if (primitives[0]) return plain[primitives[0]] ?? "1";
  return constants.length > 0 ? literalOf(constants[0]) : (empty[objects[0]?.form ?? ""] ?? "{}");
}
