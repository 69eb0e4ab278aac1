// Checks objects against Kubernetes's own API, as TypeScript types. Unlike its schemas, they also refuse an unknown key.
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../command.js';

/** What is wrong with them, each with the text at fault. */
export function faultsIn(objects) {
  const source = [...new Set(objects.map((object) => JSON.stringify(object)))]
    .map((json) => {
      const { apiVersion, kind } = JSON.parse(json);
      return `(${json}) satisfies import('kubernetes-models/${apiVersion}/${kind}').I${kind};`;
    })
    .join('\n');
  const file = join(ROOT, 'objects.ts');
  const options = {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    skipLibCheck: true,
    types: [],
    lib: ['lib.es5.d.ts'],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => (path === file ? source : readFile(path));
  const program = ts.createProgram([file], options, host);
  return program
    .getSemanticDiagnostics(program.getSourceFile(file))
    .map(
      ({ start, messageText }) =>
        `${source.slice(start, start + 60)}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`,
    );
}
