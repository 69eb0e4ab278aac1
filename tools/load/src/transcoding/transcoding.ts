import { FRAME_MS } from '@mcptt/audio';
import { whyNoAmrWbEncoder } from '@mcptt/audio/node';
import { Fleet } from '@mcptt/fleet';
import { StackError } from '@mcptt/stack';
import { sideThreadTimeOf } from '../cpu-time.js';
import { readMetric } from '../metrics.js';
import type { Result, Workbench } from '../workbench.js';
import { MixedCall, TALKER_CODECS } from './mixed-call.js';
import { type Burst, judge } from './verdict.js';

/** One for each codec. */
const FEW = 4;

export interface TranscodingOptions {
  listeners: number;
  rounds: number;
  seconds: number;
}

/** Talkers in three codecs take turns, in a small call and a large one, whose listeners have four. */
export async function transcoding(bench: Workbench, options: TranscodingOptions): Promise<Result> {
  const { listeners, rounds, seconds } = options;
  if (process.platform !== 'linux') throw new StackError('This benchmark needs Linux, for /proc.');
  if (listeners <= FEW) throw new StackError(`The large call needs more listeners than the small one's ${FEW}.`);
  const whyNot = await whyNoAmrWbEncoder();
  if (whyNot) throw new StackError(whyNot);
  const sizes = { few: FEW, many: listeners };
  const groups = Object.entries(sizes).map(([id, size]) => ({ id, members: MixedCall.membersOf(id, size) }));
  const stack = await bench.startStack({
    fleet: Fleet.parse({
      users: groups.flatMap(({ members }) => members.map((id) => ({ id }))),
      groups: groups.map((group) => ({ ...group, talkLimit: 600, hangTime: 3600 })),
    }),
    radio: false,
  });
  const pid = stack.manifest.processes.find(({ service }) => service === 'media-edge')?.pid ?? 0;
  const conversions = (): Promise<number> => readMetric(stack, 'media-edge', 'transcoder_delay_seconds_count');
  bench.say(`Setting up calls of ${FEW} and ${listeners} listeners.`);
  const calls = {
    few: await MixedCall.open(bench, stack, 'few', FEW),
    many: await MixedCall.open(bench, stack, 'many', listeners),
  };

  const frames = (seconds * 1000) / FRAME_MS;
  const measured: Record<keyof typeof calls, Burst[]> = { few: [], many: [] };
  for (let round = 0; round <= rounds; round++) {
    bench.say(round === 0 ? 'Warming up.' : `Round ${round} of ${rounds}.`);
    for (const codec of TALKER_CODECS) {
      for (const size of round % 2 === 0 ? (['few', 'many'] as const) : (['many', 'few'] as const)) {
        const [countBefore, cpuBefore] = [await conversions(), sideThreadTimeOf(pid)];
        const delays = await calls[size].talk(codec, frames);
        const cpuMicros = sideThreadTimeOf(pid) - cpuBefore;
        const burst = { codec, frames, cpuMicros, conversions: (await conversions()) - countBefore, ...delays };
        if (round > 0) measured[size].push(burst);
      }
    }
  }
  const { text, passed, figures } = judge(measured, sizes);
  const title = `From the talker's socket to the listeners': ${rounds} rounds of ${seconds} s for each talker and call`;
  return { text: `${title}\n\n${text}`, passed, figures: { listeners, rounds, seconds, ...figures } };
}
