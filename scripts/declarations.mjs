// Writes the declarations of the package's two entry points, and of no file that they don't reach.
import { writeFileSync } from 'node:fs';
import { dirname, join, posix, relative, sep } from 'node:path';
import ts from 'typescript';

const root = dirname(import.meta.dirname);
const ENTRIES = ['libs/plugins/src/tributary', 'libs/plugins/src/testing'];
const OWN_IMPORT = /(?<=(?:from |import\(|import )['"])[#.][^'"]*/g;

/** Without its extension, from the checkout's root. */
function fileFor(specifier, importer) {
  if (specifier.startsWith('.')) return posix.join(posix.dirname(importer), specifier);
  const [library, entry = 'index'] = specifier.slice(1).split('/');
  return `libs/${library}/src/${entry}`;
}

export function writeDeclarations() {
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, root);
  const program = ts.createProgram(
    ENTRIES.map((entry) => join(root, `${entry}.ts`)),
    {
      ...options,
      ...{ configFilePath: join(root, 'tsconfig.json'), types: ['node'] },
      // The build has checked them.
      ...{ declaration: true, emitDeclarationOnly: true, stripInternal: true, noCheck: true },
    },
  );

  const files = new Set(ENTRIES);
  for (const file of files) {
    const source = program.getSourceFile(join(root, `${file}.ts`));
    if (!source) throw new Error(`A declaration imports ${file}, which is no source file`);
    const { diagnostics } = program.emit(source, (path, text) => {
      // Relative, because `#name` is unknown to a project with TypeScript's older resolution.
      const portable = text.replace(OWN_IMPORT, (specifier) => {
        const target = fileFor(specifier.replace(/\.js$/, ''), file);
        files.add(target);
        return `./${relative(dirname(file), target).replaceAll(sep, '/')}`;
      });
      writeFileSync(path, portable);
    });
    if (diagnostics.length > 0)
      throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  }
  const index = [
    '/// <reference types="node" />',
    ...['types', ENTRIES[0]].map((file) => `export * from './${file}';`),
  ];
  writeFileSync(join(root, 'dist/index.d.ts'), `${index.join('\n')}\n`);
}
