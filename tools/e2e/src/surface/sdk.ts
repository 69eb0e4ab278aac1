// What a program can import, as declarations without comments or private members. Types that it can reach but not
// name follow, since it may depend on them all the same.
import { join, relative } from 'node:path';
import { ROOT } from '../testing/command.js';

// Outside Jest's own loader, which would take seconds over it.
const ts = process.getBuiltinModule('node:module').createRequire(import.meta.url)('typescript');

/** `entries` has the declaration file of each name that can be imported. */
export function describeSdk(entries) {
  const files = Object.values(entries).map((file) => join(ROOT, file));
  const program = ts.createProgram(files, {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es5.d.ts'],
    strict: true,
    types: [],
  });
  const checker = program.getTypeChecker();
  const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

  /** By symbol, the ways to import it. It grows while it is walked. */
  const found = new Map();
  for (const [index, entry] of Object.keys(entries).entries()) {
    const module = checker.getSymbolAtLocation(program.getSourceFile(files[index]));
    const values = checker.getPropertiesOfType(checker.getTypeOfSymbol(module)).map(({ name }) => name);
    for (const exported of checker.getExportsOfModule(module)) {
      const symbol = resolved(exported);
      const isValue = values.includes(exported.name) && !isTypeOnly(exported, checker);
      found.set(symbol, [...(found.get(symbol) ?? []), { entry, name: exported.name, isValue }]);
    }
  }
  const reach = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const target = symbol && resolved(symbol);
    if (target && !found.has(target) && target.declarations?.some(isOurs)) found.set(target, []);
    ts.forEachChild(node, reach);
  };

  const blocks = [];
  for (const [symbol, ways] of found) {
    const isValue = ways.some((way) => way.isValue);
    const text =
      spelledOut(symbol, checker) ??
      symbol.declarations.map((declaration) => {
        const part = publicPartOf(declaration, isValue);
        reach(part);
        return print(part, declaration.getSourceFile());
      });
    const imports = ways.map((way) => `import ${way.isValue ? '' : 'type '}{ ${way.name} } from '${way.entry}';`);
    blocks.push({
      order: `${ways.length > 0 ? 0 : 1} ${ways[0]?.name ?? symbol.name} ${text}`,
      lines: [...(ways.length > 0 ? imports : [`// ${symbol.name} is not exported.`]), ...text],
    });
  }
  return blocks.sort((a, b) => (a.order < b.order ? -1 : 1)).map(({ lines }) => lines);
}

/** Whether any step on the way is an `export type`. */
function isTypeOnly(symbol, checker) {
  if (!(symbol?.flags & ts.SymbolFlags.Alias)) return false;
  return (
    symbol.declarations.some(ts.isTypeOnlyImportOrExportDeclaration) ||
    isTypeOnly(checker.getImmediateAliasedSymbol(symbol), checker)
  );
}

function isOurs(declaration) {
  const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  const isImport = statement.parent === undefined || !ts.isSourceFile(statement.parent);
  return !isImport && !relative(ROOT, statement.getSourceFile().fileName).startsWith('node_modules');
}

/** A choice of words, whatever table it is made from. */
function spelledOut(symbol, checker) {
  const words = symbol.flags & ts.SymbolFlags.TypeAlias ? checker.getDeclaredTypeOfSymbol(symbol).types : undefined;
  if (!words?.every((word) => word.isStringLiteral())) return undefined;
  return [`type ${symbol.name} =`, ...words.map(({ value }) => `  | '${value}'`).sort()];
}

/** A class that is only a type cannot be constructed. */
function publicPartOf(declaration, isValue) {
  if (!ts.isClassDeclaration(declaration)) return declaration;
  const hidden = ts.ModifierFlags.NonPublicAccessibilityModifier | (isValue ? 0 : ts.ModifierFlags.Static);
  const members = declaration.members.filter(
    (member) =>
      !(ts.getCombinedModifierFlags(member) & hidden) &&
      !(member.name && ts.isPrivateIdentifier(member.name)) &&
      (isValue || !ts.isConstructorDeclaration(member)),
  );
  const { modifiers, name, typeParameters, heritageClauses } = declaration;
  return ts.factory.updateClassDeclaration(declaration, modifiers, name, typeParameters, heritageClauses, members);
}

function print(declaration, file) {
  const text = ts.createPrinter({ removeComments: true }).printNode(ts.EmitHint.Unspecified, declaration, file);
  return `${ts.isVariableDeclaration(declaration) ? 'const ' : ''}${text}`
    .replace(/^(export )?(declare )?/, '')
    .replace(/import\("[^"]*"\)\./g, '')
    .replace(/\[\n[^{\]]*(\[\][^{\]]*)?\]/g, (tuple) => tuple.replace(/,\n */g, ', ').replace(/\n */g, ''))
    .replaceAll('    ', '  ');
}
