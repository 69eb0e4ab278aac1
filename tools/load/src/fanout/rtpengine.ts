import type { Socket } from 'node:dgram';
import { on } from 'node:events';
import { findProgram, HOST, StackError } from '@mcptt/stack';
import type { Workbench } from '../workbench.js';
import type { Contender } from './contender.js';
import { openSocket, PAYLOAD_TYPE, plainTalker, type Sinks } from './sockets.js';

const REPLY_LIMIT_MS = 2000;
const MAX_PINGS = 10;
const NEVER_SECONDS = 86_400;

/** rtpengine in user space, with one publisher and a subscription for each sink. Nothing is transcoded. */
export async function rtpengine(bench: Workbench, sinks: Sinks, controlPort: number): Promise<Contender> {
  const { command, env } = await findProgram('rtpengine', ['rtpengine-daemon'], (line) => bench.say(line));
  const addresses = [`--interface=${HOST}`, `--listen-ng=${HOST}:${controlPort}`];
  const timeouts = [`--timeout=${NEVER_SECONDS}`, `--silent-timeout=${NEVER_SECONDS}`];
  const quiet = ['--log-stderr', '--log-level=3'];
  const child = bench.spawn(
    command,
    ['--config-file=none', '--foreground', '--table=-1', ...addresses, ...timeouts, ...quiet],
    env,
  );

  const ask = controlOver(await openSocket(bench), controlPort);
  for (let pings = 1; !(await ask({ command: 'ping' }).catch(() => undefined)); pings++) {
    if (pings === MAX_PINGS) throw new StackError('rtpengine did not start.');
  }
  const talker = await openSocket(bench);
  const call = { 'call-id': 'fanout', 'from-tag': 'talker' };
  const published = await ask({ command: 'publish', ...call, sdp: sdp(talker.address().port, 'sendonly') });
  for (const [index, port] of sinks.ports.entries()) {
    const subscription = { ...call, 'to-tag': `listener-${index}` };
    await ask({ command: 'subscribe request', ...subscription });
    await ask({ command: 'subscribe answer', ...subscription, sdp: sdp(port, 'recvonly') });
  }
  return { pid: child.pid ?? 0, talk: plainTalker(talker, Number(/m=audio (\d+)/.exec(published)?.[1])) };
}

function sdp(port: number, direction: string): string {
  const media = [`m=audio ${port} RTP/AVP ${PAYLOAD_TYPE}`, `a=rtpmap:${PAYLOAD_TYPE} opus/48000/2`, `a=${direction}`];
  return ['v=0', `o=- 1 1 IN IP4 ${HOST}`, 's=-', `c=IN IP4 ${HOST}`, 't=0 0', ...media, ''].join('\r\n');
}

/** The "ng" protocol: a cookie, then a bencoded dictionary. */
function controlOver(socket: Socket, port: number): (request: Record<string, string>) => Promise<string> {
  let requests = 0;
  return async (request) => {
    const cookie = `${++requests} `;
    const dictionary = Object.entries(request)
      .flat()
      .map((text) => `${text.length}:${text}`);
    socket.send(`${cookie}d${dictionary.join('')}e`, port, HOST);
    for await (const [octets] of on(socket, 'message', { signal: AbortSignal.timeout(REPLY_LIMIT_MS) })) {
      const reply = String(octets);
      if (reply.includes('6:result5:error'))
        throw new StackError(`rtpengine refused "${request.command ?? ''}": ${reply}`);
      if (reply.startsWith(cookie)) return reply;
    }
    throw new StackError('rtpengine did not answer.');
  };
}
