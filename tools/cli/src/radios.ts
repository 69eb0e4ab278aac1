// The radio that a command's handset has.
import { randomInt } from 'node:crypto';
import { type ConnectOptions, MulticastModem } from '@mcptt/client/node';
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
    .option('--no-radio', 'hear no broadcast bearers')
    .addOption(
      new Option(
        '--multicast [interface]',
        'hear bearers as IP multicast, on the interface with this address',
      ).conflicts('radio'),
    )
    .option('--loss <percent>', 'lose this share of the packets on emulated bearers', percentage)
    .option('--idle', `let the emulated radio go idle after ${IDLE.inactivityMs / 1000} s without unicast traffic`);
}

/** @param usual the emulator to use if none is chosen */
export async function radioFor(
  { radio, multicast, loss, idle }: RadioChoice,
  usual: string | undefined,
  say: (sentence: string) => void,
): Promise<Pick<ConnectOptions, 'modem' | 'through'>> {
  const address = multicast === undefined && (radio ?? usual ?? false);
  if (address !== false) {
    const seed = randomInt(2 ** 31);
    const air = await Air.connect(address);
    process.once('beforeExit', () => air.close());
    const handset = air.handset({
      loss: loss === undefined ? undefined : { rate: loss / 100, seed },
      idle: idle ? { ...IDLE, seed } : undefined,
    });
    commentOnRadio(handset, say);
    return { modem: handset.modem, through: handset.through };
  }
  if (loss !== undefined || idle) throw new CommandError('--loss and --idle need a radio emulator.');
  if (multicast === undefined) return {};
  const onError = ({ message }: Error): void => say(message);
  return { modem: new MulticastModem({ interface: multicast === true ? undefined : multicast, onError }) };
}

function percentage(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) <= 100) return Number(text);
  throw new InvalidArgumentError('It must be a number from 0 to 100.');
}
