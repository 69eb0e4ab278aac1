import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { readWav, WavError } from '@mcptt/audio';
import type { Location } from '@mcptt/client';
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

export function latitudeAndLongitude(text: string): Location {
  const [, latitude, longitude] = (/^([-+]?\d+(?:\.\d+)?), ?([-+]?\d+(?:\.\d+)?)$/.exec(text) ?? []).map(Number);
  if (latitude !== undefined && longitude !== undefined && Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)
    return { latitude, longitude };
  throw new InvalidArgumentError('It must be a latitude up to ±90 and a longitude up to ±180, such as 48.137,11.575.');
}

/** For an option that may also be repeated. */
export function idList(text: string, earlier: string[] | undefined): string[] {
  const ids = text.split(',').map((id) => id.trim());
  if (ids.includes('')) throw new InvalidArgumentError('It must be ids with commas between them.');
  return [...(earlier ?? []), ...ids];
}

export async function fleetIn(file: string, extent?: 'whole' | 'slice'): Promise<Fleet> {
  const content = await contentOf(file);
  try {
    return readFleetFile(content, file, extent);
  } catch (error) {
    if (!/\.(?:csv|tsv|xlsx)$/i.test(file)) throw error;
    throw new CommandError(`${file} is a sheet, and not a whole fleet; "mcptt fleet import" adds its users to one.`);
  }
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
export function contentOf(file: string): Promise<Uint8Array> {
  return (file === '-' ? buffer(process.stdin) : readFile(file)).catch((error: unknown) => {
    throw new CommandError(`${file} cannot be read: ${causeOf(error)}.`);
  });
}
