import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { findFreePortBase, Stack } from '@mcptt/stack';
import { Command } from 'commander';
import type { Venue } from '../crew.js';
import { playDemo } from '../demo/play.js';
import { CommandError } from '../errors.js';
import { interruption } from '../interruption.js';
import { type ApiOptions, runningStack, venueAt, venueOf, withApiOptions } from '../targets.js';

type DemoOptions = ApiOptions & { server?: string };

export function demoCommand(): Command {
  return withApiOptions(new Command('demo'))
    .description('play a short incident on the running stack, or on one of its own, and narrate it')
    .option('--server <host:port>', 'the SIP edge of the system that --url names')
    .action(async (options: DemoOptions) => {
      const stop = new AbortController();
      void interruption().then(() => stop.abort(new CommandError('Interrupted.')));
      const venue = runningVenue(options);
      await (venue ? playDemo(venue, stop.signal) : playOnOwnStack(options.state, stop.signal));
    });
}

function runningVenue(options: DemoOptions): Venue | undefined {
  const { state, url, server } = options;
  if ((url === undefined) !== (server === undefined)) throw new CommandError('--url and --server go together.');
  if (server !== undefined) return venueAt(server, options);
  const stack = runningStack(state);
  return stack && venueOf(stack);
}

async function playOnOwnStack(missing: string, signal: AbortSignal): Promise<void> {
  console.log(`No stack is running in ${missing}, so the demo starts one of its own.`);
  const portBase = await findFreePortBase();
  const state = await mkdtemp(join(tmpdir(), 'mcptt-demo-'));
  // On servers that the environment names, our services would become replicas of whatever else runs there.
  const env = { ...process.env, MCPTT_NATS_URL: undefined, MCPTT_REDIS_URL: undefined };
  const stack = new Stack({ state, portBase, env, say: console.log });
  const abandon = (): void => void stack.stop();
  try {
    signal.throwIfAborted();
    signal.addEventListener('abort', abandon);
    await stack.start();
    signal.removeEventListener('abort', abandon);
    await playDemo(venueOf(stack.manifest), signal);
  } finally {
    await stack.stop();
    await rm(state, { recursive: true, force: true });
  }
}
