import { expect, test } from '@jest/globals';
import { USUAL_FORMAT } from '@mcptt/rtp';
import { admitEncrypted } from './encryption.js';

const { opus, pcmu, 'amr-wb': amr } = USUAL_FORMAT;
const entrant = (formats, more = {}) => ({ device: { takesKeys: true }, offer: { speech: { formats } }, ...more });

test.each([
  { who: 'with both codecs gets Opus', is: entrant([amr, opus]), wanted: { format: opus, callFormat: opus } },
  { who: "gets the group's codec", is: entrant([amr, opus]), codec: 'amr-wb', wanted: { format: amr } },
  { who: "gets the running call's", is: entrant([opus, amr]), current: amr, wanted: { format: amr } },
  { who: "lacks the running call's", is: entrant([opus]), current: amr, wanted: { refused: 'media-unacceptable' } },
  { who: 'has only G.711', is: entrant([pcmu]), wanted: { refused: 'media-unacceptable' } },
  {
    who: 'numbers Opus otherwise',
    is: entrant([{ ...opus, payloadType: 104 }]),
    wanted: { refused: 'media-unacceptable' },
  },
  {
    who: 'uses a pre-established session',
    is: entrant([opus], { mediaEdge: 'e' }),
    wanted: { refused: 'media-unacceptable' },
  },
  { who: 'gets no keys', is: entrant([opus], { device: {} }), wanted: { refused: 'encryption-required' } },
  {
    who: 'is an ordinary phone',
    is: entrant([opus], { device: { isPhone: true, takesKeys: true } }),
    wanted: { refused: 'encryption-required', detail: 'an ordinary phone cannot take part' },
  },
])('a caller: $who', ({ is, current, codec, wanted }) => {
  expect(admitEncrypted(is, current, codec)).toMatchObject(wanted);
});
