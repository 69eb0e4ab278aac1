// Joins the compiled services and their libraries into a few files. Loaded one by one, their 1,500 modules take each
// process four times as long to start, and leave it 60 MB larger.
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';

const OUT = 'tools/stack/dist/services';
const NOTICES = `${OUT}/NOTICES.txt`;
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

/** The files are loaded in no set order, and each may hold decorators or CommonJS. */
const PREAMBLE = `import 'reflect-metadata';
import * as nodeModule from 'node:module';
const require = nodeModule.createRequire(import.meta.url);`;

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const builds = ['libs', 'services'].flatMap((kind) =>
  readdirSync(kind).map((name) => `${kind}/${name}/dist/.tsbuildinfo`),
);

if ([...builds, 'package-lock.json', 'scripts/bundle.js'].some((path) => changedAt(path) >= changedAt(NOTICES))) {
  rmSync(OUT, { recursive: true, force: true });
  const { metafile } = await build({
    entryPoints: [
      ...readdirSync('services').map((name) => ({ in: `services/${name}/dist/main.js`, out: name })),
      // Threads, which their services look for beside themselves.
      { in: 'services/admin/dist/fleet/sheets/sheet-worker.js', out: 'sheet-worker' },
      { in: 'services/media-edge/dist/transcoding/transcoder-thread.js', out: 'transcoder-thread' },
    ],
    outdir: OUT,
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    external: ['reflect-metadata', ...UNBUNDLED, ...ABSENT],
    banner: { js: PREAMBLE },
    metafile: true,
    logLevel: 'error',
  });
  const packages = new Set(
    Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
  );
  writeFileSync(NOTICES, [...packages].sort().map(noticeOf).join('\n\n'));
}

function noticeOf(directory) {
  const { name, version, license } = JSON.parse(readFileSync(`${directory}/package.json`, 'utf8'));
  const files = readdirSync(directory).filter((file) => /^(licen[cs]e|notice)(\.|$)/i.test(file));
  return [
    `==== ${name} ${version} (${license})`,
    ...files.map((file) => readFileSync(`${directory}/${file}`, 'utf8')),
  ].join('\n');
}
