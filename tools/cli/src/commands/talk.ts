import { SAMPLE_SPEECH } from '@mcptt/audio/node';
import type { Client } from '@mcptt/client';
import { Command, Option } from 'commander';
import { speechIn } from '../arguments.js';
import { type CallingOptions, setUpOf, transmit, withCallingOptions } from '../calling.js';
import { type HandsetOptions, useHandset, withHandsetOptions } from '../handsets.js';
import { tuneTo } from '../tuning.js';
import { URGENCIES } from '../wording.js';

interface TalkOptions extends HandsetOptions, CallingOptions {
  emergency?: boolean;
  imminentPeril?: boolean;
  broadcast?: boolean;
}

export function talkCommand(): Command {
  const talk = new Command('talk')
    .description('press the button in a group, say a WAV file, and release')
    .argument('<group>', 'of any type; talking to a system group is a system call')
    .addOption(new Option('--emergency', 'put the group in an emergency').conflicts(['imminentPeril', 'broadcast']))
    .addOption(new Option('--imminent-peril', 'put the group in imminent peril').conflicts('broadcast'))
    .option('--broadcast', 'a call in which nobody else may talk');
  return withHandsetOptions(withCallingOptions(talk)).action(
    async (group: string, file: string | undefined, options: TalkOptions) => {
      const speech = await speechIn(file ?? SAMPLE_SPEECH);
      await useHandset(options, (client) => talkIn(client, group, speech, options));
    },
  );
}

async function talkIn(client: Client, name: string, speech: Int16Array, options: TalkOptions): Promise<void> {
  const { emergency, imminentPeril, broadcast } = options;
  const urgency = emergency ? 'emergency' : imminentPeril ? 'imminent-peril' : undefined;
  const { group, type } = await tuneTo(client, name);
  const pressedAt = performance.now();
  const call = await client.call(group, { ...setUpOf(options), type, urgency, broadcast });
  if (call.urgency === 'emergency' || call.urgency === 'imminent-peril')
    console.log(`${group} is in ${URGENCIES[call.urgency]}, until "mcptt cancel ${call.urgency} ${group}".`);
  await transmit(client.user, call, speech, pressedAt, options);
}
