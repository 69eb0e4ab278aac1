import { expect, test } from '@jest/globals';
import { readPresence, writePresence } from './presence.js';

const type = 'application/pidf+xml';

test('a publication is read whatever its prefixes', () => {
  const content = `<p:presence xmlns:p="urn:ietf:params:xml:ns:pidf" xmlns:pi="urn:3gpp:ns:mcpttPresInfo:1.0" entity="sip:bo@x">
    <p:tuple id="radio"><p:status>
      <p:basic>open</p:basic> <pi:affiliation group="sip:fire@x"/> <affiliation pi:group="sip:ems@x"/>
    </p:status></p:tuple>
    <p:tuple id="desk"/>
    <pi:p-id> 17 </pi:p-id>
  </p:presence>`;
  expect(readPresence([{ type, content }])).toEqual({
    user: 'sip:bo@x',
    clients: [
      { clientId: 'radio', affiliations: [{ group: 'sip:fire@x' }, { group: 'sip:ems@x' }] },
      { clientId: 'desk', affiliations: [] },
    ],
    publicationId: '17',
  });
});

test('a message without the part has no presence', () => {
  expect(readPresence([{ type: 'text/plain', content: 'x' }])).toBeUndefined();
});

const presenceOf = (text) => ({
  user: text,
  clients: [{ clientId: text, affiliations: [{ group: text, status: 'affiliated' }] }],
  publicationId: text,
});

test("a notification puts affiliations in 3GPP's namespace", () => {
  expect(writePresence(presenceOf('x'))).toEqual({
    type,
    content:
      '<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:m="urn:3gpp:ns:mcpttPresInfo:1.0" entity="x"><tuple id="x">' +
      '<status><m:affiliation group="x" status="affiliated"/></status></tuple><m:p-id>x</m:p-id></presence>',
  });
});

test.each(['"/><m:affiliation group="other', "a'b&c<", 'two\nlines'])('the text %j comes back as text', (text) => {
  expect(readPresence([writePresence(presenceOf(text))])).toEqual(presenceOf(text));
});
