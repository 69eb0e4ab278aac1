import { describe, expect, test } from '@jest/globals';
import { fuzzParser } from '#fuzz';
import { levelOf, pitchOf, tone } from './testing/tones.js';
import { readWav, WavError, writeWav } from './wav.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const u16 = (value) => Buffer.of(value, value >> 8);
const u32 = (value) => Buffer.of(value, value >> 8, value >> 16, value >> 24);

function chunk(name, body, size = body.length) {
  return Buffer.concat([Buffer.from(name), u32(size), body, Buffer.alloc(body.length % 2)]);
}

function format({ tag = 1, bits = 16, channels = 1, rate = 16_000, extension = hex('') } = {}) {
  const block = (channels * bits) / 8;
  const fields = [u16(tag), u16(channels), u32(rate), u32(rate * block), u16(block), u16(bits), extension];
  return chunk('fmt ', Buffer.concat(fields));
}

/** The size of the extension, the valid bits, the speakers, and a GUID that starts with the real tag. */
function extensible(tag, bits) {
  const guid = [u16(tag), hex('0000 0000 1000 8000 00aa00389b71')];
  return { tag: 0xfffe, bits, extension: Buffer.concat([u16(22), u16(bits), u32(4), ...guid]) };
}

const riff = (...chunks) => chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]));
const SAMPLES = hex('0100 feff');
const DATA = chunk('data', SAMPLES);
const PLAIN = riff(format(), DATA);

describe('reading', () => {
  test.each([
    { what: '8-bit PCM', bits: 8, data: '80 c0 00 ff 7f', samples: [0, 16_384, -32_768, 32_512, -256] },
    { what: '16-bit PCM', data: '0000 ff7f 0080 ffff', samples: [0, 32_767, -32_768, -1] },
    { what: '24-bit PCM', bits: 24, data: '003412 ffff7f 000080', samples: [0x1234, 32_767, -32_768] },
    { what: '32-bit PCM', bits: 32, data: '00003412 ffffff7f 00000080', samples: [0x1234, 32_767, -32_768] },
    { what: '32-bit floats', tag: 3, bits: 32, data: '0000003f 000080bf', samples: [16_384, -32_768] },
    { what: '64-bit floats', tag: 3, bits: 64, data: '000000000000d0bf', samples: [-8192] },
    {
      what: '2, -Infinity and NaN',
      tag: 3,
      bits: 32,
      data: '00000040 000080ff 0000c07f',
      samples: [32_767, -32_768, 0],
    },
    { what: 'A-law', tag: 6, bits: 8, data: 'd5 55 c5 80 aa 2a', samples: [8, -8, 264, 5504, 32_256, -32_256] },
    { what: 'mu-law', tag: 7, bits: 8, data: 'ff 7f fe ef 80 00', samples: [0, 0, 8, 132, 32_124, -32_124] },
    { what: 'extensible PCM', ...extensible(1, 24), data: '003412', samples: [0x1234] },
    { what: 'extensible floats', ...extensible(3, 32), data: '0000003f', samples: [16_384] },
    { what: 'stereo', channels: 2, data: '6400 2c01 e803 18fc', samples: [200, 0] },
    { what: 'stereo that ends between the channels', channels: 2, data: '6400 2c01 e803', samples: [200] },
    { what: 'no sound', data: '', samples: [] },
  ])('a file with $what gives mono samples of 16 bits', ({ data, samples, ...fields }) => {
    expect([...readWav(riff(format(fields), chunk('data', hex(data))))]).toEqual(samples);
  });

  test.each([8000, 44_100])('a tone at a rate of %d Hz comes out at 16 kHz', (rate) => {
    const data = chunk('data', Buffer.from(tone(440, rate, 1).buffer));
    const sound = readWav(riff(format({ tag: 3, bits: 32, rate }), data));
    expect([sound.length, pitchOf(sound)]).toEqual([16_000, 440]);
    expect(levelOf(sound) / 32_768).toBeCloseTo(0.5, 2);
  });

  test.each([
    { what: 'other chunks around it', file: riff(chunk('JUNK', hex('0000')), format(), DATA, chunk('LIST', SAMPLES)) },
    { what: 'a chunk of odd size before it', file: riff(format(), chunk('note', hex('010203')), DATA) },
    { what: 'the format after it', file: riff(DATA, format()) },
    { what: 'a size of zero, as from a pipe', file: riff(format(), chunk('data', SAMPLES, 0)) },
    { what: 'the greatest size, as from a pipe', file: riff(format(), chunk('data', SAMPLES, 0xffffffff)) },
    { what: 'its last sample cut in two', file: riff(format(), chunk('data', hex('0100 feff 0300'))).subarray(0, -1) },
    { what: 'an RF64 header', file: Buffer.concat([Buffer.from('RF64'), PLAIN.subarray(4)]) },
    { what: 'an odd place in a larger buffer', file: Buffer.concat([hex('ff'), PLAIN, hex('ffff')]).subarray(1, -2) },
  ])('the sound is found with $what', ({ file }) => {
    expect([...readWav(file)]).toEqual([1, -2]);
  });

  test.each([
    { what: 'is empty', file: hex(''), says: 'not a WAV file' },
    { what: 'is an MP3', file: Buffer.from('ID3 and a good deal more'), says: 'not a WAV file' },
    { what: 'is RIFF of another kind', file: chunk('RIFF', Buffer.from('AVI LIST')), says: 'not a WAV file' },
    { what: 'ends inside its format', file: PLAIN.subarray(0, 30), says: 'cut short' },
    { what: 'has too short a format', file: riff(chunk('fmt ', hex('0100 0100')), DATA), says: 'cut short' },
    { what: 'has no format', file: riff(DATA), says: 'cut short' },
    { what: 'has no data', file: riff(format()), says: 'cut short' },
    { what: 'is ADPCM', file: riff(format({ tag: 2, bits: 4 }), DATA), says: 'encoding 2 with 4 bits' },
    { what: 'lacks its extension', file: riff(format({ tag: 0xfffe }), DATA), says: 'encoding 65534' },
    { what: 'has no channel', file: riff(format({ channels: 0 }), DATA), says: '0 channels' },
    { what: 'has too low a rate', file: riff(format({ rate: 1 }), DATA), says: 'at 1 Hz' },
    { what: 'has too high a rate', file: riff(format({ rate: 384_001 }), DATA), says: 'at 384001 Hz' },
  ])('a file that $what is refused', ({ file, says }) => {
    expect(() => readWav(file)).toThrow(WavError);
    expect(() => readWav(file)).toThrow(says);
  });

  fuzzParser('WAV', {
    samples: [
      PLAIN,
      riff(format({ ...extensible(3, 32), channels: 2, rate: 44_100 }), chunk('data', Buffer.alloc(24, 0x7f))),
    ],
    parse: readWav,
    error: WavError,
  });
});

test('writing gives 16-bit mono PCM at 16 kHz, of just the samples in view', () => {
  const wire = '52494646 28000000 57415645 666d7420 10000000 0100 0100 803e0000 007d0000 0200 1000 64617461 04000000';
  expect([...writeWav(Int16Array.of(9, 1, -2, 9).subarray(1, 3))]).toEqual([...hex(wire), ...SAMPLES]);
});
