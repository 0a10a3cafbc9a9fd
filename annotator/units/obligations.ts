// Where a project asks for proofs. Each top-level statement that does is the seed of a unit.
import { References } from "../frontend/semantics/references.js";
import { contains } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { groupBy } from "../support/collections.js";
import { type Part, ProjectIndex } from "./project-index.js";

export interface Seed {
  /** Its statement. */
  readonly part: Part;
  /** The annotations and assertions, and the calls that have preconditions. */
  readonly obligations: readonly ts.Node[];
}

const MARKER = /^\/\/\s*@relyloop\b/;
const RELYLOOP = /^relyloop($|\/)/;
/** relyloop's functions that state something or change the set of tasks. Decorators are found by themselves. */
const STATING = /^relyloop:(always|requires|decreases|loopInvariant|post\w*|del)$/;
/** A file that has not opted in can still reach these through a namespace that exports them again. */
const MAY_STATE = /\b(always|requires|decreases|loopInvariant|post\w*|del)\(/;
const STARTING = /^relyloop:(run|explore)$/;
const TRUSTING = /^relyloop:(assume|trusted)$/;
const ASSERTING = /^(assert(\/strict)?|strict)(\.\w+)?$/;

/** It imports or requires relyloop, or has `// @relyloop` before its first statement. */
function isOptedIn(file: ts.SourceFile, index: ProjectIndex): boolean {
  const comments = ts.getLeadingCommentRanges(file.text, 0) ?? [];
  if (comments.some(({ pos, end }) => MARKER.test(file.text.slice(pos, end)))) return true;
  const namesIt = (node: ts.Node | undefined): boolean =>
    !!node && ts.isStringLiteralLike(node) && RELYLOOP.test(node.text);
  const imports = (node: ts.Node): boolean =>
    ts.isImportDeclaration(node) || ts.isExportDeclaration(node)
      ? namesIt(node.moduleSpecifier)
      : ts.isExternalModuleReference(node)
        ? namesIt(node.expression)
        : ts.isCallExpression(node) &&
          /^(require|import)$/.test(node.expression.getText()) &&
          namesIt(node.arguments[0]);
  // relyloop may also come by way of a file that exports it again.
  const isRelyloops = (node: ts.Node): boolean =>
    ts.isImportSpecifier(node) &&
    index.declarationsOf(node.name).some((each) => index.origins.of(each)?.kind === "relyloop");
  return (
    (file.text.includes("relyloop") && contains(file, imports)) ||
    file.statements.some((each) => ts.isImportDeclaration(each) && contains(each, isRelyloops))
  );
}

export class Obligations {
  readonly optedIn: ReadonlySet<ts.SourceFile>;
  readonly seeds = new Map<Part, Seed>();
  /** Every call of `node:assert`, also in the files that have not opted in. */
  readonly assertions: ts.CallExpression[] = [];
  /** The calls that close one of relyloop's sockets, and those that need one open. */
  readonly socketCalls: { readonly node: ts.Node; readonly closes: boolean }[] = [];
  /** What `assume` and `trusted` say. It is nothing to prove, but it must be read whole. */
  readonly trusts: ts.Node[] = [];

  constructor(private readonly index: ProjectIndex) {
    this.optedIn = new Set(index.sources.checked.filter((file) => isOptedIn(file, index)));
    const found: ts.Node[] = [];
    for (const part of index.parts) {
      if (!part.owner) found.push(...this.findIn(part.node));
    }
    this.findSocketCalls();
    found.push(...this.socketCalls.filter(({ closes }) => !closes).map(({ node }) => node));
    for (const [part, obligations] of groupBy(found, (node) => statementPart(index.partOf(node)!)))
      this.seeds.set(part, { part, obligations });
  }

  /** Whether some code may have an assertion that is an obligation only if a proof runs through it. */
  get hasUnclaimedAssertions(): boolean {
    return (
      this.index.sources.settings.nonNull || this.assertions.some((each) => !this.optedIn.has(each.getSourceFile()))
    );
  }

  /** Whether the part has an assertion or an `x!`, which a proof that runs through it must prove. */
  assertsIn(part: Part): boolean {
    const isOwn = (node: ts.Node): boolean => this.index.partOf(node) === part;
    const isNonNull = (node: ts.Node): boolean => ts.isNonNullExpression(node) && isOwn(node);
    return this.assertions.some(isOwn) || (this.index.sources.settings.nonNull && contains(part.node, isNonNull));
  }

  private findIn(statement: ts.Node): ts.Node[] {
    const { references } = this.index;
    const file = statement.getSourceFile();
    if (!this.optedIn.has(file) && !MAY_STATE.test(statement.getText()) && !/assert|@/.test(file.text)) return [];
    const found: ts.Node[] = [];
    const nonNull: ts.Node[] = [];
    let isCheckedCode = false;
    contains(statement, (node) => {
      if (ts.isNonNullExpression(node)) nonNull.push(node);
      const key = ts.isCallExpression(node) ? (references.keyOf(node.expression) ?? "") : "";
      const isAnnotation = ts.isDecorator(node) && isRelyloops(references, node);
      if (ASSERTING.test(key)) this.assertions.push(node as ts.CallExpression);
      if (TRUSTING.test(key)) this.trusts.push(node);
      if (isAnnotation || STATING.test(key) || (ASSERTING.test(key) && this.optedIn.has(file))) found.push(node);
      isCheckedCode ||= isAnnotation || STARTING.test(key) || key === "relyloop:always";
      return false;
    });
    return isCheckedCode && this.index.sources.settings.nonNull ? [...found, ...nonNull] : found;
  }

  private findSocketCalls(): void {
    const { index } = this;
    const tagged = new Map<string, string[]>();
    for (const file of index.sources.program.getSourceFiles()) {
      if (!/@(requiresOpen|closes)\b/.test(file.text) || index.origins.of(file)?.kind !== "relyloop") continue;
      const visit = (node: ts.Node): void => {
        if (ts.isFunctionLike(node) && node.name && tagsOf(node).length > 0)
          tagged.set(node.name.getText(), tagsOf(node));
        ts.forEachChild(node, visit);
      };
      visit(file);
    }
    // Without a socket in the project, there is no need to ask what each `write` and `close` is.
    const hasSockets = [...this.optedIn].some(({ text }) => /\b(Socket|Listener|listen|connect|adopt)\b/.test(text));
    for (const name of hasSockets ? tagged.keys() : []) {
      for (const node of [...index.named(name), ...index.accessesOf(name).map((access) => access.node)]) {
        const tags = index
          .declarationsOf(node)
          .filter((each) => index.origins.of(each)?.kind === "relyloop")
          .flatMap(tagsOf);
        for (const tag of tags) this.socketCalls.push({ node, closes: tag === "closes" });
      }
    }
  }
}

function tagsOf(node: ts.Node): string[] {
  return ts
    .getJSDocTags(node)
    .map(({ tagName }) => tagName.text)
    .filter((tag) => tag === "requiresOpen" || tag === "closes");
}

/** Any of relyloop's decorators, well formed or not. */
function isRelyloops(references: References, { expression }: ts.Decorator): boolean {
  const node = references.initialiserOf(expression);
  return references.keyOf(ts.isCallExpression(node) ? node.expression : node)?.startsWith("relyloop:") ?? false;
}

export const statementPart = (part: Part): Part => part.owner ?? part;
