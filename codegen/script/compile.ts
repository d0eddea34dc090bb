/** Compiles a component's setup(): its variables become state, and the hooks that it returns functions. */
import { ts } from "ts-morph";
import { InputError } from "../../host/errors.js";
import { suggest } from "../../host/suggest.js";
import { cIdentifier } from "../c/text.js";
import { nearPath } from "../paths.js";
import { contextOf, eventParameter } from "./context.js";
import { declareAs } from "./declarations.js";
import { bindingAt } from "./expressions.js";
import { define, type FunctionNode, functionBody, functionOf, UserFunction } from "./functions.js";
import type { Layout, Surroundings } from "./layout.js";
import { moduleScope } from "./modules.js";
import { bare, type Frame, newFrame, placeOf, refuse, Scope } from "./scope.js";
import type { Sources } from "./sources.js";
import { statements } from "./statements.js";
import { joined, NO_CODE, Unit } from "./unit.js";
import { bytesOf, cDeclaration, constantOf } from "./values.js";
import { type Body, HOOKS, hookSignature, WRAPPER_NAMES } from "./wrapper.js";

/** Where a component's code is: a whole file, or the setup() of the defineComponent call that names it. */
export interface Entry {
  readonly file: string;
  readonly inline?: { readonly name: string; readonly line: number } | undefined;
}

export interface Compiled extends Body {
  /** The body of a function that takes `io` and the runtime's helpers, and gives the hooks. */
  readonly js: string;
}

function propertyNamed(
  literal: ts.ObjectLiteralExpression,
  name: string,
): ts.ObjectLiteralElementLike | undefined {
  return literal.properties.find((property) => property.name?.getText() === name);
}

function codeOf(property: ts.ObjectLiteralElementLike, scope: Scope): { node: FunctionNode; home: Scope } {
  const value = ts.isPropertyAssignment(property)
    ? property.initializer
    : ts.isShorthandPropertyAssignment(property)
      ? property.name
      : undefined;
  const node = ts.isMethodDeclaration(property) ? property : functionOf(value);
  if (node) return { node, home: scope };
  const named = value && bindingAt(value, scope);
  return named instanceof UserFunction ? named : refuse(property, "this must be a function.");
}

function findSetup({ file, inline }: Entry, unit: Unit): { node: FunctionNode; home: Scope } {
  const source = unit.sources.parse(file);
  const scope = moduleScope(unit, source);
  if (inline === undefined) {
    const named = scope.find("setup");
    return named instanceof UserFunction
      ? named
      : refuse(source, "the file must hold a function named setup.");
  }
  const found: ts.ObjectLiteralExpression[] = [];
  const visit = (node: ts.Node): void => {
    if (
      ts.isObjectLiteralExpression(node) &&
      ts.isCallExpression(node.parent) &&
      propertyNamed(node, "setup")
    )
      found.push(node);
    ts.forEachChild(node, visit);
  };
  visit(source);
  const named = found.filter(
    (literal) => propertyNamed(literal, "name")?.getLastToken()?.getText().slice(1, -1) === inline.name,
  );
  const literal =
    named.length === 1 ? named[0] : found.find(({ parent }) => placeOf(parent).line === inline.line);
  const property = literal && propertyNamed(literal, "setup");
  return property
    ? codeOf(property, scope)
    : refuse(source, `the setup() of ${inline.name} must be written in its defineComponent call.`);
}

function compileHook(
  property: ts.ObjectLiteralElementLike,
  layout: Layout,
  surroundings: Surroundings,
  state: Scope,
): string {
  const name = property.name?.getText() ?? "";
  const trigger = layout.triggers.find((each) => each.name === name);
  const known = [...HOOKS, ...layout.triggers.map((each) => each.name)];
  if (!known.includes(name)) refuse(property, `there is no hook ${name}. ${suggest(name, known)}`);
  const { node, home } = codeOf(property, state);
  const gives = name === "step";
  const frame: Frame = {
    ...newFrame(),
    returns: gives ? "boolean" : "void",
    returnsByDefault: gives ? constantOf(true) : undefined,
  };
  frame.names.add("event");
  const scope = home.inner(frame);
  const [parameter] = node.parameters;
  if (parameter && !trigger)
    refuse(parameter, `${name} takes no parameter. Take inputs from what setup() is given.`);
  const opening =
    parameter && trigger
      ? declareAs(parameter.name, eventParameter(trigger.fields), undefined, true, scope)
      : NO_CODE;
  const { cName, parameters } = hookSignature(name, surroundings);
  define(
    scope,
    property,
    cName,
    { c: parameters, js: ["event"] },
    joined([opening, functionBody(node, scope.inner())]),
  );
  return name;
}

function compileSetup(
  entry: Entry,
  layout: Layout,
  surroundings: Surroundings,
  unit: Unit,
): { hooks: string[]; js: readonly string[] } {
  const { node, home } = findSetup(entry, unit);
  const state = new Scope(unit, { ...newFrame(), returns: "void" }, home, true);
  const source = node.body as ts.ConciseBody;
  const all: readonly ts.Statement[] = ts.isBlock(source) ? source.statements : [];
  const functions = all.filter(ts.isFunctionDeclaration);
  const rest = all.filter((statement) => !ts.isFunctionDeclaration(statement));
  const last = rest.at(-1);
  const returned = ts.isBlock(source) ? last && ts.isReturnStatement(last) && last.expression : source;
  const hooks = returned ? bare(returned) : undefined;
  if (!hooks || !ts.isObjectLiteralExpression(hooks))
    return refuse(last ?? node, "setup() must end by returning its hooks: return { step() { … } }.");

  for (const declaration of functions)
    state.bind(
      declaration.name?.text ?? "",
      new UserFunction(declaration.name?.text ?? "", declaration, state),
    );
  const [parameter] = node.parameters;
  if (parameter) declareAs(parameter.name, contextOf(layout, surroundings, unit), undefined, true, state);
  const start = statements(rest.slice(0, -1), state);
  if (unit.needsTick(start.c))
    refuse(node, "setup() itself cannot emit, give or use the model. Do that in a hook.");
  const names = hooks.properties.map((property) =>
    unit.attempt(
      () => compileHook(property, layout, surroundings, state),
      () => "",
    ),
  );
  define(state, node, "start", { c: ["component *self"], js: [] }, { c: start.c, js: [] });
  return { hooks: [...names, "start"], js: start.js };
}

export function compileScript(
  entry: Entry,
  layout: Layout,
  surroundings: Surroundings,
  sources: Sources,
  prefix: string,
): Compiled {
  if (!/\.[cm]?ts$/.test(entry.file))
    throw new InputError(
      `${entry.file}: a component is compiled from its TypeScript source, which this is not.`,
    );
  const unit = new Unit(sources, surroundings.symbol, prefix);
  const hookNames = [...HOOKS, ...layout.triggers.map(({ name }) => name)].map(
    (name) => hookSignature(name, surroundings).cName,
  );
  for (const name of [
    ...WRAPPER_NAMES,
    ...hookNames,
    ...layout.events.map(({ name }) => `emit_${cIdentifier(name)}`),
  ])
    unit.fileNames.add(name);
  unit.stateNames.add("model_state");
  const { hooks, js } = unit.attempt(
    () => compileSetup(entry, layout, surroundings, unit),
    () => ({ hooks: [], js: [] }),
  );
  if (unit.problems.length > 0) {
    const problems = [...new Set(unit.problems.filter(Boolean))].map((problem) =>
      problem.replace(/^.*?(?=:\d+: )/, nearPath),
    );
    throw new InputError(problems.join("\n") || `${nearPath(entry.file)}: a constant depends on itself.`);
  }
  const exported = hooks.map(
    (name) => `[${JSON.stringify(name)}]: $${hookSignature(name, surroundings).cName}`,
  );
  return {
    hooks,
    records: unit.records,
    state: unit.state.map(({ name, type }) => `${cDeclaration(type, name)};`),
    stateBytes: unit.state.reduce((sum, { type }) => sum + bytesOf(type), 0),
    code: unit.definitions.map(({ c }) => c.join("\n")).join("\n\n"),
    js: [
      ...unit.definitions.flatMap((definition) => definition.js),
      ...js,
      `return {${exported.join()}};`,
    ].join("\n"),
  };
}
