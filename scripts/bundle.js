// Joins the compiled services and their libraries into a few files, and the command line likewise. Loaded one by one,
// their 1,500 modules take each process four times as long to start, and leave it 60 MB larger.
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { build } from 'esbuild';

/** These find files of their own at run time. */
const UNBUNDLED = ['koffi', 'swagger-ui-dist', '@fastify/static'];
/** Nest would use these if they were installed. */
const ABSENT = [
  ...[
    '@nestjs/websockets',
    '@nestjs/platform-express',
    '@fastify/view',
    '@fastify/multipart',
    'class-validator',
    'class-transformer',
  ],
  ...['@nats-io/transport-node', 'amqplib', 'amqp-connection-manager', 'kafkajs', 'mqtt'],
];

/** Each file may hold CommonJS. */
const PREAMBLE = `import * as nodeModule from 'node:module';
const require = nodeModule.createRequire(import.meta.url);`;

/** A workspace's module that looks for a file beside itself goes on looking there, wherever the workspace is installed. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  setup({ onLoad }) {
    onLoad({ filter: /[\\/](libs|tools)[\\/][\w-]+[\\/]dist[\\/]/ }, ({ path }) => {
      const [, name, file] =
        /^(?:libs|tools)\/([\w-]+)\/dist\/(.*)/.exec(relative('.', path).replaceAll(sep, '/')) ?? [];
      if (!name) return undefined;
      const index = `require('node:url').pathToFileURL(require.resolve('@mcptt/${name}'))`;
      return {
        contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', `new URL('${file}', ${index}).href`),
      };
    });
  },
};

await bundle('tools/stack/dist/services', ['libs', 'services'], {
  entryPoints: [
    ...readdirSync('services').map((name) => ({ in: `services/${name}/dist/main.js`, out: name })),
    // Threads, which their services look for beside themselves.
    { in: 'services/admin/dist/fleet/sheets/sheet-worker.js', out: 'sheet-worker' },
    { in: 'services/media-edge/dist/transcoding/transcoder-thread.js', out: 'transcoder-thread' },
  ],
  external: ['reflect-metadata', ...UNBUNDLED, ...ABSENT],
  // The files are loaded in no set order, and each may hold decorators.
  banner: { js: `import 'reflect-metadata';\n${PREAMBLE}` },
});

await bundle('tools/cli/dist/bundle', ['libs', 'tools'], {
  entryPoints: ['tools/cli/dist/main.js'],
  // The platform is seldom needed, and brings all of Nest with it.
  external: ['@mcptt/platform', ...UNBUNDLED],
  banner: { js: PREAMBLE },
  plugins: [keepModuleUrls],
});

/** Does nothing unless a workspace in one of the folders `from` has been compiled since last time. */
async function bundle(outdir, from, options) {
  const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const notices = `${outdir}/NOTICES.txt`;
  const builds = from.flatMap((kind) => readdirSync(kind).map((name) => `${kind}/${name}/dist/.tsbuildinfo`));
  if ([...builds, 'package-lock.json', 'scripts/bundle.js'].every((path) => changedAt(path) < changedAt(notices)))
    return;

  rmSync(outdir, { recursive: true, force: true });
  const { metafile } = await build({
    ...options,
    outdir,
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    metafile: true,
    logLevel: 'error',
  });
  const packages = new Set(
    Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  writeFileSync(notices, [...packages].sort().map(noticeOf).join('\n\n'));
}

function noticeOf(directory) {
  const { name, version, license } = JSON.parse(readFileSync(`${directory}/package.json`, 'utf8'));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|notice)(\.|$)/i.test(file));
  return [
    `==== ${name} ${version} (${license})`,
    ...files.map((file) => readFileSync(`${directory}/${file}`, 'utf8')),
  ].join('\n');
}
