import { expect, test } from '@jest/globals';
import { FORMATS, formatsBeside, LEG_CODECS } from '@mcptt/rtp';
import { chooseFormats } from './formats.js';

const [EFFICIENT, ALIGNED, OPUS, PCMU] = FORMATS;
const NO_AMR_WB = ['opus', 'pcmu', 'pcma'];
const choose = (formats, { encoders = LEG_CODECS, current = undefined, codec = undefined }) =>
  chooseFormats({ speech: { formats } }, encoders, current, codec);

test.each([
  ['a first caller chooses, and wideband goes first', [PCMU, OPUS, ALIGNED], {}, OPUS, OPUS],
  ['a first caller with only G.711 starts a call in AMR-WB', [PCMU], {}, PCMU, EFFICIENT],
  ['or in Opus, if that cannot be encoded', [PCMU], { encoders: NO_AMR_WB }, PCMU, OPUS],
  ["the group's codec is the call's, whatever the caller has", [OPUS], { codec: 'amr-wb' }, OPUS, EFFICIENT],
  ['repacking goes before transcoding', [OPUS, ALIGNED], { current: EFFICIENT }, ALIGNED, EFFICIENT],
  ['and needs no encoder', [ALIGNED], { current: EFFICIENT, encoders: NO_AMR_WB }, ALIGNED, EFFICIENT],
  [
    'a codec that cannot be encoded is passed over',
    [ALIGNED, PCMU],
    { current: OPUS, encoders: NO_AMR_WB },
    PCMU,
    OPUS,
  ],
])('%s', (_name, offered, circumstances, format, callFormat) => {
  expect(choose(offered, circumstances)).toEqual({ format, callFormat });
});

test.each([
  [OPUS, EFFICIENT],
  [EFFICIENT, OPUS],
])('without the encoder, $codec is refused a call that would need it', (offered, current) => {
  expect(choose([offered], { current, encoders: NO_AMR_WB })).toEqual({
    refused: 'media-unacceptable',
    detail: `the call uses ${current.codec}, and the server has no AMR-WB encoder to transcode with`,
  });
});

test("an invitation names the call's format first, and no number twice", () => {
  const offered = formatsBeside({ ...OPUS, payloadType: 97 }, LEG_CODECS);
  expect(offered.map(({ codec, payloadType }) => `${payloadType} ${codec}`)).toEqual([
    ...['97 opus', '112 amr-wb', '98 amr-wb', '0 pcmu', '8 pcma'],
  ]);
});
