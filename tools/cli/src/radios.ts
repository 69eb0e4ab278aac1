// The radio that a command's handset has.
import { randomInt } from 'node:crypto';
import { type ConnectOptions, MulticastModem } from '@mcptt/client/node';
import { MulticastSidelink } from '@mcptt/off-network/node';
import { Air, type IdleOptions } from '@mcptt/radio';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { commentOnRadio } from './commentary.js';
import { CommandError } from './errors.js';

/** Usual values in LTE, but quicker to fall asleep, so that one need not wait for it. */
export const IDLE = { pagingCycleMs: 1280, wakeUpMs: 80, inactivityMs: 2000 } satisfies Partial<IdleOptions>;

export interface RadioChoice {
  /** False for none. */
  radio?: string | false;
  multicast?: string | true;
  loss?: number;
  idle?: boolean;
}

export function withRadioOptions(command: Command): Command {
  return command
    .option('--radio <host:port>', "a radio emulator; by default the running stack's")
    .option('--no-radio', 'hear no broadcast bearers, and use no emulator off the network')
    .addOption(
      new Option(
        '--multicast [interface]',
        'use IP multicast for bearers and off the network, on the interface with this address',
      ).conflicts('radio'),
    )
    .option('--loss <percent>', 'lose this share of the packets on emulated bearers', percentage)
    .option('--idle', `let the emulated radio go idle after ${IDLE.inactivityMs / 1000} s without unicast traffic`);
}

interface RadioNeeds {
  /** By which the emulator takes it out of coverage, or places it. */
  name: string | undefined;
  hasSidelink: boolean;
}

/** @param usual the emulator to use if none is chosen */
export async function radioFor(
  { radio, multicast, loss, idle, name, hasSidelink }: RadioChoice & RadioNeeds,
  usual: string | undefined,
  say: (sentence: string) => void,
): Promise<Pick<ConnectOptions, 'modem' | 'through' | 'sidelink'>> {
  const address = multicast === undefined && (radio ?? usual ?? false);
  if (address !== false) {
    const seed = randomInt(2 ** 31);
    const air = await Air.connect(address);
    process.once('beforeExit', () => air.close());
    const handset = air.handset({
      name,
      loss: loss === undefined ? undefined : { rate: loss / 100, seed },
      idle: idle ? { ...IDLE, seed } : undefined,
    });
    commentOnRadio(handset, say);
    return {
      modem: handset.modem,
      through: handset.through,
      ...(hasSidelink && { sidelink: await air.sidelink(name) }),
    };
  }
  if (loss !== undefined || idle) throw new CommandError('--loss and --idle need a radio emulator.');
  const own = multicast === true ? undefined : multicast;
  const onError = ({ message }: Error): void => say(message);
  const modem = multicast === undefined ? undefined : new MulticastModem({ interface: own, onError });
  if (!hasSidelink) return { modem };
  const sidelink = await MulticastSidelink.open({ interface: own, onWarning: say });
  say(`The sidelink is IP multicast, from ${sidelink.address}.`);
  return { modem, sidelink };
}

function percentage(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) <= 100) return Number(text);
  throw new InvalidArgumentError('It must be a number from 0 to 100.');
}
