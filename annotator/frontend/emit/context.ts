// What the whole translation shares: the program's meaning, and the IR's declarations.
import type { Variable } from "../../ir/expression.js";
import type { Contract, Global, Member, Module, ObjectType, OutsideType, Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Settings, Sources } from "../../project/sources.js";
import { obtain } from "../../support/collections.js";
import { isLeftOut, type Selection } from "../selection.js";
import { ImportGraph } from "../semantics/imports.js";
import { Initialisation } from "../semantics/initialisation.js";
import { Origins } from "../semantics/origins.js";
import { madeUp } from "../semantics/outside.js";
import { type Prototype, prototypeOf } from "../semantics/prototypes.js";
import { References } from "../semantics/references.js";
import { asksAboutStores } from "../semantics/stores.js";
import { Types } from "../semantics/types.js";
import { Usage } from "../semantics/usage.js";
import {
  classNameOf,
  type FunctionNode,
  hasModifier,
  isAsync,
  isFunction,
  isModuleClass,
  isPublic,
  isStatic,
  locate,
  parametersOf,
  wrapped,
} from "../syntax/nodes.js";
import { type Draft, type DraftClass, Placement } from "./locals.js";
import { temporary } from "./terms.js";

export type { Draft };

export const NO_CONTRACT: Contract = { pre: [], ensures: [], rely: [], guarantee: [] };

export class Context {
  readonly checker: ts.TypeChecker;
  readonly options: ts.CompilerOptions;
  readonly settings: Settings;
  /** Those with some code that is lowered. */
  readonly files: readonly ts.SourceFile[];
  readonly origins: Origins;
  readonly references: References;
  readonly usage: Usage;
  readonly types: Types;
  readonly initialisation: Initialisation;
  readonly placement = new Placement();
  readonly classes = new Map<ts.ClassLikeDeclaration, DraftClass>();
  /** The classes that no `class` declares: of constructor functions, of factories and of modules with an invariant. */
  readonly madeUpClasses = new Map<ts.Node, DraftClass>();
  /** All that has been exported so far. */
  readonly exported = new Set<object>();
  /** The functions that are used as values. Their module stores them first. */
  readonly functionValues = new Map<Procedure, Global>();
  /** What stands for each class that is used as a value. */
  readonly factories = new Map<ts.ClassLikeDeclaration, Draft<Procedure>>();
  private readonly modules = new Map<ts.SourceFile, Draft<Module>>();
  private readonly procedures = new Map<ts.Node, Draft<Procedure>>();
  private readonly prototypes = new Map<ts.Node, Prototype | undefined>();
  private readonly accessors = new Map<string, Procedure>();
  private readonly globals = new Map<ts.Node, Global>();

  constructor(
    readonly sources: Sources,
    readonly selection: Selection,
  ) {
    const files = new Set([...selection.statements].map((node) => node.getSourceFile()));
    this.files = sources.checked.filter((file) => files.has(file));
    this.checker = sources.program.getTypeChecker();
    this.options = sources.program.getCompilerOptions();
    this.settings = sources.settings;
    this.origins = new Origins(sources, selection);
    this.references = new References(this.checker, this.origins);
    const code = this.files.flatMap((file) => file.statements).filter((node) => !isLeftOut(selection, node));
    this.usage = new Usage(
      [
        ...code,
        ...selection.effects
          .map(({ at }) => ts.findAncestor(at, ts.isStatement) ?? at)
          .filter((node) => isLeftOut(selection, node)),
      ],
      this.references,
    );
    this.initialisation = new Initialisation(this.references, new Set(sources.checked), ImportGraph.of(sources));
    this.types = new Types(this.checker, this.origins, this.references, this.settings, (node) =>
      isModuleClass(node) && this.origins.isChecked(node) ? this.classOf(node) : undefined,
    );
    this.types.knowsStores = asksAboutStores(this.files);
  }

  moduleOf(node: ts.Node): Draft<Module> {
    const file = node.getSourceFile();
    const known = this.modules.get(file);
    if (known) return known;
    const module = {
      file: file.fileName,
      imports: [],
      exportedProcedures: [],
      exportedGlobals: [],
    } as unknown as Draft<Module>;
    this.modules.set(file, module);
    module.topLevel = this.draft(`the top level of ${file.fileName.split("/").at(-1)}`, file);
    return module;
  }

  draft(name: string, at: ts.Node): Draft<Procedure> {
    const procedure: Draft<Procedure> = {
      name,
      at: locate(at),
      module: this.moduleOf(at),
      parameters: [] as Variable[],
      captures: [],
      result: temporary("the result"),
      body: [],
      async: false,
      handler: false,
      contract: NO_CONTRACT,
      parameterTypes: [],
    };
    return procedure;
  }

  draftFunction(name: string, node: FunctionNode): Draft<Procedure> {
    const procedure = this.draft(name, declaredName(node) ?? node.getFirstToken() ?? node);
    procedure.async = isAsync(node);
    procedure.parameterTypes = this.parameterTypesOf(node);
    return procedure;
  }

  private parameterTypesOf(node: FunctionNode): OutsideType[] {
    return parametersOf(node).flatMap((each) => (each.dotDotDotToken ? [] : [this.types.parameter(each)]));
  }

  /** Of a module's function or a class's member. */
  procedureOf(node: FunctionNode): Draft<Procedure> {
    const known = this.procedures.get(node);
    if (known) return known;
    const owner = ts.isClassLike(node.parent) ? node.parent : undefined;
    const own = declaredName(node)?.getText() ?? "default";
    const procedure = this.draftFunction(owner ? `${classNameOf(owner)}.${own}` : own, node);
    this.procedures.set(node, procedure);
    if (owner && !isStatic(node)) procedure.owner = this.classOf(owner);
    return procedure;
  }

  globalOf(declaration: ts.Node): Global {
    return obtain(this.globals, declaration, () => ({
      name: globalNameOf(declaration),
      module: this.moduleOf(declaration),
    }));
  }

  functionValue(procedure: Procedure): Global {
    let global = this.functionValues.get(procedure);
    if (!global) this.functionValues.set(procedure, (global = { name: procedure.name, module: procedure.module }));
    return global;
  }

  factoryOf(node: ts.ClassLikeDeclaration): Procedure {
    return obtain(this.factories, node, () =>
      Object.assign(this.draft(`new ${classNameOf(node)}`, node.name ?? node), { constructs: this.classOf(node) }),
    );
  }

  classOf(node: ts.ClassLikeDeclaration): DraftClass {
    const known = this.classes.get(node);
    if (known) return known;
    const name = classNameOf(node);
    const written = constructorOf(node);
    const initialiser = this.draft(`${name}.constructor`, written?.getFirstToken() ?? node.name ?? node);
    const type = (): ObjectType => this.types.object(this.checker.getTypeAtLocation(node));
    const definition = {
      name,
      at: locate(node.name ?? node),
      module: this.moduleOf(node),
      extendsForeign: false,
      checked: false,
      annotated: false,
      exported: false,
      constructible: !hasModifier(node, ts.ModifierFlags.Abstract) && (!written || isPublic(written)),
      initialiser,
      members: new Map<string, Member>(),
      invariants: [],
      get type() {
        return type();
      },
    };
    initialiser.owner = definition;
    this.classes.set(node, definition);
    // Only now, since a parameter may be of this very class.
    if (written) initialiser.parameterTypes = this.parameterTypesOf(written);
    return definition;
  }

  /** At first it is checked, and nothing but its own code can construct it. */
  madeUpClass(node: ts.Node, name: string): DraftClass {
    return obtain(this.madeUpClasses, node, () => {
      const initialiser = this.draft(name, (isFunction(node) && declaredName(node)) || node);
      const flags = { extendsForeign: false, checked: true, annotated: true, exported: false, constructible: false };
      const { at, module } = initialiser;
      return { name, at, module, ...flags, initialiser, members: new Map(), invariants: [], type: madeUp("instance") };
    });
  }

  /** Of a constructor function whose every part is in the unit. */
  prototypeOf(node: FunctionNode): Prototype | undefined {
    if (!this.prototypes.has(node)) {
      const prototype = prototypeOf(this.references, node);
      const parts = prototype ? [node, ...prototype.statements] : [];
      this.prototypes.set(node, parts.every((each) => this.origins.isChecked(each)) ? prototype : undefined);
    }
    return this.prototypes.get(node);
  }

  /** One procedure for each slot, so that a site's accessor is the same whichever statement defines it. */
  accessorFor(slot: string, make: () => Procedure): Procedure {
    return obtain(this.accessors, slot, make);
  }

  /** Whether checked code has a method of this name, which could stand in for a foreign one. */
  isOverridden(name: string): boolean {
    return this.usage.methodNames.has(name) || this.usage.writtenNames.has(name);
  }
}

export function constructorOf(node: ts.ClassLikeDeclaration): (ts.ConstructorDeclaration & FunctionNode) | undefined {
  return node.members.find(
    (member): member is ts.ConstructorDeclaration & FunctionNode =>
      ts.isConstructorDeclaration(member) && member.body !== undefined,
  );
}

/** A function's own name, or that of the variable or property that it is the value of. */
export function declaredName(node: FunctionNode): ts.Node | undefined {
  const { parent } = wrapped(node);
  const isNamed =
    ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent) || ts.isPropertyAssignment(parent);
  return node.name ?? (isNamed ? parent.name : undefined);
}

export function globalNameOf(declaration: ts.Node): string {
  const own = ts.getNameOfDeclaration(declaration as ts.Declaration)?.getText() ?? "default";
  return ts.isClassLike(declaration.parent) ? `${classNameOf(declaration.parent)}.${own}` : own;
}
