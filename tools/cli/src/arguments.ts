import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { readWav, WavError } from '@mcptt/audio';
import { type Fleet, readFleetFile } from '@mcptt/fleet';
import { causeOf } from '@mcptt/stack';
import { InvalidArgumentError } from 'commander';
import { CommandError } from './errors.js';

export function wholeNumber(from: number, to: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= from && Number(text) <= to) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${from} to ${to}.`);
  };
}

export async function fleetIn(file: string, extent?: 'whole' | 'slice'): Promise<Fleet> {
  return readFleetFile(await contentOf(file), file, extent);
}

export async function speechIn(file: string): Promise<Int16Array> {
  try {
    const speech = readWav(await contentOf(file));
    if (speech.length === 0) throw new WavError('the WAV file holds no sound');
    return speech;
  } catch (error) {
    throw error instanceof WavError ? new CommandError(`${file}: ${error.message}.`) : error;
  }
}

/** `-` is standard input. */
function contentOf(file: string): Promise<Uint8Array> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw new CommandError(`${file} cannot be read: ${causeOf(error)}.`);
  });
}
