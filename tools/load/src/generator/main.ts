// A process of the generator. It obeys the lead until that hangs up.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { sleep } from '@mcptt/time';
import { MEETING_LIMIT_MS, obey } from '../run/link.js';
import { Generator } from './generator.js';

const RETRY_MS = 500;

/** In another pod, the lead may not be there yet. */
async function reach(host: string, port: number): Promise<Socket> {
  for (const deadline = performance.now() + MEETING_LIMIT_MS; performance.now() < deadline; await sleep(RETRY_MS)) {
    const socket = connect({ host, port, noDelay: true });
    if (await once(socket, 'connect').catch(() => undefined)) return socket;
  }
  console.error(`The lead at ${host}:${port} is out of reach.`);
  return process.exit(1);
}

process.on('disconnect', () => process.exit(1));

const [host = '', port = ''] = process.argv.slice(2);
const wasHeard = await obey(
  await reach(host, Number(port)),
  { key: process.env.MCPTT_LOAD_KEY ?? '', host: hostname() },
  new Generator(),
);
if (!wasHeard)
  console.error(`The lead at ${host}:${port} has turned this pod away. Are the token and the options the same?`);
process.exit(wasHeard ? 0 : 1);
