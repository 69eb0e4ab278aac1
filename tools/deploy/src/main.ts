// The entry point of the image. A service runs in this very process, so it gets the container's signals itself.
import { findAddress } from './find-address.js';
import { makeSecrets } from './make-secrets.js';

const SERVICES = [
  'sip-edge',
  'media-edge',
  'registration',
  'call-control',
  'floor-control',
  'mbms-gateway',
  'paging',
  'admin',
  'radio',
];

const USAGE = `Say what to run:
  SERVICE [FILE]                 with more settings in FILE, as NAME=value lines
                                 (${SERVICES.join(', ')})
  make-secrets FILE | secret/NAMESPACE/NAME
  find-address node/NAME | service/NAMESPACE/NAME  FILE
  probe URL
The command line is "mcptt", on the PATH.`;

// The kernel drops a signal to process 1 that has no handler, as while a service is still being loaded.
for (const signal of ['SIGTERM', 'SIGINT']) {
  process.on(signal, () => {
    if (process.listenerCount(signal) === 1) process.exit(0);
  });
}

async function run([task = '', first, second]: string[]): Promise<void> {
  if (SERVICES.includes(task)) {
    if (first !== undefined) process.loadEnvFile(first);
    await import(task === 'radio' ? '@mcptt/radio/main' : `@mcptt/stack/services/${task}`);
  } else if (task === 'make-secrets' && first) console.log(await makeSecrets(first));
  else if (task === 'find-address' && first && second) await findAddress(first, second, console.log);
  else if (task === 'probe' && first) await probe(first);
  else throw new Error(USAGE);
}

/** For Compose's health checks: the image has no curl. */
async function probe(url: string): Promise<void> {
  const response = await fetch(url);
  const body = await response.text();
  if (!response.ok) throw new Error(`${url} answered ${response.status}: ${body}`);
}

try {
  await run(process.argv.slice(2));
} catch (error) {
  const { message, cause } = error as Error;
  console.error(cause instanceof Error ? `${message} (${cause.message})` : message);
  process.exit(1);
}
