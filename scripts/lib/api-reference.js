// Writes docs/api from the built type declarations, the device headers and the command's help. With --check, it
// compares instead: these pages are also the record of the public API, so any change to it shows in a diff.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';
import { publishedPackages, root } from './packages.js';

const entries = publishedPackages().flatMap(({ folder, manifest }) =>
  Object.entries(manifest.exports)
    .filter(([, target]) => target.types)
    .map(([subpath, target]) => ({ folder, name: manifest.name + subpath.slice(1), file: join(folder, target.types) })),
);
const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ESNext, types: [], skipLibCheck: true };
const program = ts.createProgram(
  entries.map(({ file }) => file),
  options,
);
const checker = program.getTypeChecker();
const style = { ...(await resolveConfig(join(root, 'package.json'))), parser: 'typescript' };

const original = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);
const exportsOf = ({ file }) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
const exported = new Set(entries.flatMap(exportsOf).map(original));

function statementsOf(symbol) {
  return (symbol.declarations ?? [])
    .map((node) => (ts.isVariableDeclaration(node) ? node.parent.parent : node))
    .filter((node) => node.parent && ts.isSourceFile(node.parent));
}

function textOf(symbol) {
  const text = statementsOf(symbol).map((node) => node.getFullText().trim());
  return text
    .join('\n')
    .replace(/^(export )?(declare )?/gm, '')
    .replace(/^\s*#private;\n/gm, '');
}

/** The package's own types that its exports mention but that have no name outside it. */
function supportingTypes(symbols, folder) {
  const found = new Set(symbols);
  const visit = (node) => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node);
    const target = symbol && original(symbol);
    const isOwn = target && statementsOf(target)[0]?.getSourceFile().fileName.startsWith(join(folder, 'types'));
    if (isOwn && !exported.has(target)) found.add(target);
    ts.forEachChild(node, visit);
  };
  for (const symbol of found) statementsOf(symbol).forEach(visit);
  return [...found].slice(symbols.length);
}

async function section(title, symbols) {
  if (symbols.length === 0) return '';
  const sorted = symbols.toSorted((a, b) => (a.name.toLowerCase() < b.name.toLowerCase() ? -1 : 1));
  return `\n## ${title}\n\n\`\`\`typescript\n${await format(sorted.map(textOf).join('\n\n'), style)}\`\`\`\n`;
}

async function packagePage(entry) {
  const all = exportsOf(entry);
  const isValue = (symbol) =>
    original(symbol).flags & ts.SymbolFlags.Value && !symbol.declarations.some(ts.isTypeOnlyExportDeclaration);
  const [values, types] = [all.filter(isValue), all.filter((symbol) => !isValue(symbol))].map((list) =>
    list.map(original),
  );
  const sections = await Promise.all([
    section('Values', values),
    section('Types', types),
    section('Types that are not exported by name', supportingTypes([...values, ...types], entry.folder)),
  ]);
  return sections.join('');
}

function commandPage() {
  const help = (...args) =>
    execFileSync(process.execPath, [join(root, 'packages/cli/dist/main.js'), ...args, '--help'], { encoding: 'utf8' });
  const commands = [...help().matchAll(/^ {2}(?!syclfs)([a-z-]+)/gm)].map((match) => match[1]);
  return [[], ...commands.map((name) => [name])]
    .map((args) => `\n## ${['syclfs', ...args].join(' ')}\n\n\`\`\`text\n${help(...args)}\`\`\`\n`)
    .join('');
}

function headerPage() {
  const read = (name) => readFileSync(join(root, 'packages/rpc/include', name), 'utf8');
  const list = (title, text, pattern) => {
    const lines = [...text.matchAll(pattern)].map((match) => match[1].replace(/\s+/g, ' '));
    return `\n## ${title}\n\n\`\`\`text\n${lines.join('\n')}\n\`\`\`\n`;
  };
  const calls = /^(?:SYCLFS_IMPL_INLINE|#define) ((?:[\w ]+[ *])?syclfs_(?!impl_)\w+\([^)]*\))/gm;
  return [
    '\nA call with no types is a macro. [Device code](../device-code.md) says what each does.\n',
    list('Calls', read('syclfs.h'), calls),
    list('Constants', read('syclfs_layout.h'), /^#define (SYCLFS_(?!IMPL_)\w+) /gm),
  ].join('');
}

const pages = new Map([
  ['command', { title: 'The syclfs command', body: commandPage() }],
  ['header', { title: 'syclfs.h', body: headerPage() }],
]);
for (const entry of entries) {
  const body = await packagePage(entry);
  if (body) pages.set(entry.name.replace('@syclfs/', '').replace('/', '-'), { title: entry.name, body });
}
const links = [...pages].map(([name, { title }]) => `- [${title}](${name}.md)\n`).join('');
pages.set('README', { title: 'API reference', body: `\n${links}` });

const folder = join(root, 'docs/api');
const files = new Map(
  [...pages].map(([name, { title, body }]) => [
    join(folder, `${name}.md`),
    `# ${title}\n\nMade by \`scripts/api\`.\n${body}`,
  ]),
);
if (process.argv.includes('--check')) {
  const present = readdirSync(folder).map((name) => join(folder, name));
  const stale = [...new Set([...present, ...files.keys()])].filter(
    (file) => !existsSync(file) || readFileSync(file, 'utf8') !== files.get(file),
  );
  if (stale.length > 0) {
    console.error(`The public API differs from docs/api in: ${stale.map((file) => basename(file)).join(', ')}`);
    console.error('Run scripts/api, and check in the diff that every program written against the old API still works.');
    process.exitCode = 1;
  }
} else {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  for (const [file, text] of files) writeFileSync(file, text);
}
