/** The documented exports of the entry points, by their shapes. No undocumented name appears in a shape. */
import { readFileSync } from "node:fs";
import ts from "typescript";
import { packagePath } from "../../host/system/paths.js";
import { isDocumented } from "./documented.js";

const entries = Object.entries<string | { default: string }>(
  JSON.parse(readFileSync(packagePath("package.json"), "utf8")).exports,
)
  .map(([path, target]) => [path, typeof target === "string" ? target : target.default] as const)
  .filter(([, file]) => file.endsWith(".js"))
  .map(([path, file]) => ({
    entry: `auscult${path.slice(1)}`,
    file: packagePath(file.replace(/js$/, "d.ts")),
  }));

const program = ts.createProgram(
  entries.map(({ file }) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: ["node"], strict: true },
);
const checker = program.getTypeChecker();

const resolved = (symbol: ts.Symbol) =>
  symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
const isOurs = (node: ts.Node) => node.getSourceFile().fileName.startsWith(packagePath("dist"));
const byName = (a: { name: string }, b: { name: string }) => (a.name < b.name ? -1 : 1);

const exported = entries.flatMap(({ entry, file }) => {
  const symbols = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
  return symbols.sort(byName).map((symbol) => ({ entry, name: symbol.name, symbol: resolved(symbol) }));
});

/** docs/devices.md promises the type of each component's options, such as `HeartOptions`. */
const isOptionsOfComponent = (name: string) =>
  name.endsWith("Options") &&
  isDocumented(name.replace(/^./, (first) => first.toLowerCase()).replace(/(Input|Output)?Options$/, ""));

const documented = exported.filter(
  ({ entry, name }) => isDocumented(name) || (entry === "auscult" && isOptionsOfComponent(name)),
);
const publicNames = new Map(documented.map(({ symbol, name }) => [symbol, name]));

const isHidden = (declaration: ts.Declaration) =>
  Boolean(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier);

/** Every union and object that has been written out. */
const written = new Set<string>();

function unionText(types: readonly ts.Type[], outer: ts.Type[]): string {
  const texts = new Set(types.map((each) => shape(each, outer)));
  if (texts.has("true") && texts.delete("false")) texts.add("boolean").delete("true");
  const text = [...texts].sort().join(" | ");
  written.add(text);
  return text;
}

function optionalText(type: ts.Type, outer: ts.Type[]): string {
  const types = type.isUnion() ? type.types : [type];
  return unionText(
    types.filter(({ flags }) => !(flags & ts.TypeFlags.Undefined)),
    outer,
  );
}

function signatureText(signature: ts.Signature, outer: ts.Type[]): string {
  const parameters = signature.parameters.map((parameter) => {
    const { dotDotDotToken, questionToken } = parameter.valueDeclaration as ts.ParameterDeclaration;
    const type = checker.getTypeOfSymbol(parameter);
    return questionToken
      ? `?${optionalText(type, outer)}`
      : `${dotDotDotToken ? "..." : ""}${shape(type, outer)}`;
  });
  return `(${parameters.join(", ")}) => ${shape(signature.getReturnType(), outer)}`;
}

function membersOf(type: ts.Type, outer: ts.Type[]): string[] {
  const properties = checker.getPropertiesOfType(type).flatMap((property) => {
    // `for await` and `await using` call these two without naming them.
    const protocol = /^__@(asyncIterator|asyncDispose)@/.exec(property.name)?.[1];
    const isPublic = (property.declarations ?? []).every((each) => isOurs(each) && !isHidden(each));
    if (!isPublic || !(protocol || isDocumented(property.name))) return [];
    const name = protocol ? `[${protocol}]` : property.name;
    const own = checker.getTypeOfSymbol(property);
    return property.flags & ts.SymbolFlags.Optional
      ? `${name}?: ${optionalText(own, outer)}`
      : `${name}: ${shape(own, outer)}`;
  });
  return [
    ...type.getCallSignatures().map((signature) => signatureText(signature, outer)),
    ...type
      .getConstructSignatures()
      .filter(({ declaration }) => declaration && !isHidden(declaration))
      .map((signature) => `new ${signatureText(signature, outer)}`),
    ...checker
      .getIndexInfosOfType(type)
      .map((index) => `[${shape(index.keyType, outer)}]: ${shape(index.type, outer)}`),
    ...properties.sort(),
  ];
}

function typeArgumentsOf(type: ts.TypeReference): readonly ts.Type[] {
  return type.target ? checker.getTypeArguments(type).slice(0, type.target.typeParameters?.length ?? 0) : [];
}

/** A documented type and a library's type appear by name. Any other type is written out. */
function shape(type: ts.Type, outer: ts.Type[], isDefinition = false): string {
  if (outer.includes(type)) return "itself";
  const inner = [...outer, type];
  const shapes = (types: readonly ts.Type[]) => types.map((each) => shape(each, inner));
  const named = (name: string, types: readonly ts.Type[] = []) => {
    const given = shapes(types).filter((text) => !/^(any$|ArrayBuffer)/.test(text));
    return given.length > 0 ? `${name}<${given.join(", ")}>` : name;
  };
  const alias = publicNames.get(type.aliasSymbol);
  if (alias && !isDefinition) return named(alias, type.aliasTypeArguments);
  if (type.isUnion()) return unionText(type.types, inner);
  if (type.isIntersection()) return shapes(type.types).sort().join(" & ");
  if (type.isTypeParameter()) return type.getConstraint() ? shape(type.getConstraint(), inner) : "T";
  // Such a type follows from a call's arguments. The manual's code and the examples hold it.
  if (type.flags & ts.TypeFlags.Instantiable && !(type.flags & ts.TypeFlags.TemplateLiteral))
    return "computed";
  if (!(type.flags & ts.TypeFlags.Object)) return checker.typeToString(type);
  const typeArguments = typeArgumentsOf(type as ts.TypeReference);
  if (checker.isTupleType(type)) return `[${shapes(typeArguments).join(", ")}]`;
  if (type.symbol?.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface) && !isDefinition) {
    const name = type.symbol.declarations.some(isOurs) ? publicNames.get(type.symbol) : type.symbol.name;
    if (name) return named(name, typeArguments);
  }
  const members = membersOf(type, inner);
  if (members.length === 1 && members[0].startsWith("(")) return members[0];
  const text = members.length > 0 ? `{ ${members.join("; ")} }` : "{}";
  written.add(text);
  return text;
}

function linesOf(name: string, type: ts.Type): string[] {
  const members = type.flags & ts.TypeFlags.Object ? membersOf(type, []) : [];
  return members.length > 1
    ? [name, ...members.map((member) => `  ${member}`)]
    : [`${name}: ${shape(type, [], true)}`];
}

/** Writes a long shape that repeats only once, at the end. Its label is made of its first words. */
function withoutRepeats(lines: string[]): string[] {
  let text = `${lines.join("\n")}\n// Shapes that are used more than once`;
  for (const each of [...written].sort().sort((a, b) => b.length - a.length)) {
    if (each.length < 50 || text.split(each).length < 3) continue;
    let label = `~${(each.match(/\w+(?=\??:)|[\w-]+(?=")/g) ?? each.match(/\w+/g)).slice(0, 2).join(".")}`;
    while (text.includes(`\n${label} = `)) label += "'";
    text = `${text.replaceAll(each, () => label)}\n${label} = ${each}`;
  }
  const all = text.split("\n");
  return [...all.slice(0, lines.length + 1), ...all.slice(lines.length + 1).sort()];
}

export function documentedExports(): string[] {
  return withoutRepeats(
    documented.flatMap(({ entry, name, symbol }, index) => [
      ...(entry === documented[index - 1]?.entry ? [] : [`// ${entry}`]),
      ...(symbol.flags & ts.SymbolFlags.Value ? linesOf(name, checker.getTypeOfSymbol(symbol)) : []),
      ...(symbol.flags & ts.SymbolFlags.Type
        ? linesOf(`type ${name}`, checker.getDeclaredTypeOfSymbol(symbol))
        : []),
    ]),
  );
}

/** What `auscult/sim/vitest` adds to vitest's `Matchers`. */
const matchers = program
  .getSourceFile(packagePath("dist", "sim", "vitest", "index.d.ts"))
  .statements.filter(ts.isModuleDeclaration)
  .flatMap(({ body }) => (body as ts.ModuleBlock).statements.filter(ts.isInterfaceDeclaration))
  .flatMap(({ members }) => [...members] as ts.MethodSignature[]);

export function documentedMatchers(): string[] {
  return matchers
    .filter(({ name }) => isDocumented(name.getText()))
    .map((each) => `${each.name.getText()}: ${signatureText(checker.getSignatureFromDeclaration(each), [])}`);
}

/** The exports that no page shows, and that no documented declaration names, however indirectly. */
export function needlessExports(): string[] {
  const needed = new Set(publicNames.keys());
  const visit = (node: ts.Node): void => {
    const member = (ts.isClassElement(node) || ts.isTypeElement(node)) && node.name;
    if (member && ts.isIdentifier(member) && !isDocumented(member.text)) return;
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    if (symbol) needed.add(resolved(symbol));
    node.forEachChild(visit);
  };
  matchers.forEach(visit);
  for (const { declarations = [] } of needed) declarations.filter(isOurs).forEach(visit);
  return exported.filter(({ symbol }) => !needed.has(symbol)).map(({ entry, name }) => `${entry}: ${name}`);
}
