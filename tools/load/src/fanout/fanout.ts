import { FRAME_MS } from '@mcptt/audio';
import { PORT_RANGE, StackError } from '@mcptt/stack';
import { sleep } from '@mcptt/time';
import { cpuTimeOf } from '../cpu-time.js';
import type { Result, Workbench } from '../workbench.js';
import { bareLoop } from './bare-loop.js';
import type { Contender } from './contender.js';
import { mediaEdge, startStack } from './media-edge.js';
import { rtpengine } from './rtpengine.js';
import { Sinks } from './sockets.js';
import { judge, type RelayName, RELAYS, type Round } from './verdict.js';

/** Between rounds, for the floor messages to pass. */
const SETTLE_MS = 300;
/** A packet that has not come this long after the last frame is lost. */
const STRAGGLER_LIMIT_MS = 1000;

/** By then V8 has compiled the path of a frame, and has collected what the set-up left. */
const WARM_UP_SECONDS = 15;

export interface FanoutOptions {
  listeners: number;
  rounds: number;
  seconds: number;
  encrypted?: boolean;
}

/** One talker, copied to many listeners by three relays in turn. */
export async function fanout(
  bench: Workbench,
  { listeners, rounds, seconds, encrypted = false }: FanoutOptions,
): Promise<Result> {
  if (process.platform !== 'linux') throw new StackError('This benchmark needs Linux, for sendmmsg and /proc.');
  bench.say(`Setting up three relays for ${listeners} listeners.`);
  const sinks = await Sinks.open(bench, listeners);
  const bare = await bareLoop(bench, sinks);
  const stack = await startStack(bench, listeners, encrypted);
  const contenders: Record<RelayName, Contender> = {
    'bare sendmmsg': bare,
    rtpengine: await rtpengine(bench, sinks, stack.manifest.sip.udp + PORT_RANGE - 1),
    'media-edge': await mediaEdge(bench, sinks, stack),
  };

  const measured: Record<RelayName, Round[]> = { 'bare sendmmsg': [], rtpengine: [], 'media-edge': [] };
  for (let round = 0; round <= rounds; round++) {
    bench.say(round === 0 ? 'Warming up.' : `Round ${round} of ${rounds}.`);
    // Each round starts with another relay.
    for (const name of [...RELAYS, ...RELAYS].slice(round % RELAYS.length).slice(0, RELAYS.length)) {
      const result = await measure(
        contenders[name],
        sinks,
        ((round === 0 ? WARM_UP_SECONDS : seconds) * 1000) / FRAME_MS,
      );
      if (round > 0) measured[name].push(result);
    }
  }
  const { text, passed, figures } = judge(measured);
  const title = `CPU per delivered packet, one ${encrypted ? 'encrypted ' : ''}talker to ${listeners} listeners: medians of ${rounds} rounds of ${seconds} s`;
  return { text: `${title}\n\n${text}`, passed, figures: { listeners, seconds, encrypted, ...figures } };
}

async function measure(contender: Contender, sinks: Sinks, frames: number): Promise<Round> {
  const { pid, helpers = [] } = contender;
  await contender.press?.();
  await sleep(SETTLE_MS);
  const expected = frames * sinks.sockets.length;
  sinks.received = 0;
  const [cpuBefore, helpersBefore] = [cpuTimeOf([pid]), cpuTimeOf(helpers)];
  await contender.talk(frames);
  const deadline = performance.now() + STRAGGLER_LIMIT_MS;
  do await sleep(FRAME_MS);
  while (sinks.received < expected && performance.now() < deadline);
  const round = {
    expected,
    delivered: sinks.received,
    cpuMicros: cpuTimeOf([pid]) - cpuBefore,
    helpersCpuMicros: cpuTimeOf(helpers) - helpersBefore,
  };
  await contender.release?.();
  return round;
}
