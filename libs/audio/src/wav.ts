import { SAMPLE_RATE, toPcm } from './pcm.js';
import { resample } from './resample.js';

export class WavError extends Error {
  override readonly name = 'WavError';
}

export const WAV_HEADER_OCTETS = 44;
const RATES = { lowest: 4000, highest: 384_000 };
const EXTENSIBLE = 0xfffe;

type SampleReader = (view: DataView, at: number) => number;

/** By format tag and bits per sample. */
const READERS: Record<string, SampleReader> = {
  '1/8': (view, at) => (view.getUint8(at) - 128) / 2 ** 7,
  '1/16': (view, at) => view.getInt16(at, true) / 2 ** 15,
  '1/24': (view, at) => view.getInt16(at + 1, true) / 2 ** 15,
  '1/32': (view, at) => view.getInt32(at, true) / 2 ** 31,
  '3/32': (view, at) => view.getFloat32(at, true),
  '3/64': (view, at) => view.getFloat64(at, true),
  // G.711: a sign, three bits of exponent and four of mantissa.
  '6/8': (view, at) => {
    const code = view.getUint8(at) ^ 0x55;
    const [exponent, mantissa] = [(code >> 4) & 7, ((code & 15) << 4) + 8];
    return ((code & 0x80 ? 1 : -1) * (exponent === 0 ? mantissa : (mantissa + 256) << (exponent - 1))) / 2 ** 15;
  },
  '7/8': (view, at) => {
    const code = ~view.getUint8(at);
    return ((code & 0x80 ? -1 : 1) * (((((code & 15) << 3) + 132) << ((code >> 4) & 7)) - 132)) / 2 ** 15;
  },
};

/** The sound in a WAV file, mixed to mono and resampled to 16 kHz. */
export function readWav(file: Uint8Array): Int16Array {
  const chunks = chunksOf(file);
  const [format, data] = [chunks.get('fmt '), chunks.get('data')];
  if (!format || format.byteLength < 16 || !data) throw new WavError('the WAV file is cut short');
  const [written, channels] = [format.getUint16(0, true), format.getUint16(2, true)];
  const [rate, bits] = [format.getUint32(4, true), format.getUint16(14, true)];
  const tag = written === EXTENSIBLE && format.byteLength >= 26 ? format.getUint16(24, true) : written;
  const read = READERS[`${tag}/${bits}`];
  if (!read) throw new WavError(`the WAV file has encoding ${tag} with ${bits} bits; save it as 16-bit PCM`);
  if (channels === 0 || rate < RATES.lowest || rate > RATES.highest) {
    throw new WavError(`the WAV file claims ${channels} channels at ${rate} Hz`);
  }
  const width = bits / 8;
  const mono = Float32Array.from({ length: Math.floor(data.byteLength / width / channels) }, (_, index) => {
    let sum = 0;
    for (let channel = 0; channel < channels; channel++) sum += read(data, (index * channels + channel) * width);
    return sum / channels;
  });
  return toPcm(resample(mono, rate, SAMPLE_RATE));
}

function chunksOf(file: Uint8Array): Map<string, DataView> {
  const name = (at: number): string => String.fromCharCode(...file.subarray(at, at + 4));
  if (!['RIFF', 'RF64'].includes(name(0)) || name(8) !== 'WAVE') throw new WavError('this is not a WAV file');
  const view = new DataView(file.buffer, file.byteOffset, file.length);
  const chunks = new Map<string, DataView>();
  for (let at = 12; at + 8 <= file.length;) {
    const [claimed, rest] = [view.getUint32(at + 4, true), file.length - at - 8];
    // A recorder that wrote to a pipe, or was interrupted, has left the size of the data at zero or too large.
    const size = name(at) === 'data' && claimed === 0 ? rest : Math.min(claimed, rest);
    chunks.set(name(at), new DataView(file.buffer, file.byteOffset + at + 8, size));
    at += 8 + size + (size % 2);
  }
  return chunks;
}

export function writeWav(samples: Int16Array): Uint8Array {
  const file = new Uint8Array(WAV_HEADER_OCTETS + samples.byteLength);
  file.set(wavHeader(samples.length));
  file.set(wavData(samples), WAV_HEADER_OCTETS);
  return file;
}

export function wavHeader(sampleCount: number): Uint8Array {
  const header = new TextEncoder().encode('RIFF____WAVEfmt ____________________data____');
  const view = new DataView(header.buffer);
  view.setUint32(4, WAV_HEADER_OCTETS - 8 + 2 * sampleCount, true);
  view.setUint32(16, 16, true); // the size of the format
  view.setUint16(20, 1, true); // PCM
  view.setUint16(22, 1, true); // channels
  view.setUint32(24, SAMPLE_RATE, true);
  view.setUint32(28, 2 * SAMPLE_RATE, true); // octets a second
  view.setUint16(32, 2, true); // octets a sample
  view.setUint16(34, 16, true); // bits a sample
  view.setUint32(40, 2 * sampleCount, true);
  return header;
}

export function wavData(samples: Int16Array): Uint8Array {
  const view = new DataView(new ArrayBuffer(samples.byteLength));
  samples.forEach((sample, index) => view.setInt16(2 * index, sample, true));
  return new Uint8Array(view.buffer);
}
