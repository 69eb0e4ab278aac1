import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from '@jest/globals';
import { encodeRtp, MalformedPacket, USUAL_FORMAT } from '@mcptt/rtp';
import { SimulatedClock } from '@mcptt/time';
import { damaged, fuzz, fuzzParser } from '#fuzz';
import {
  claimsIn,
  decodeFloorWords,
  DISCOVERY_PRIORITY,
  encodeFloorWord,
  fromBase64,
  PORTS,
  readMedia,
  signed,
  Station,
  writeMedia,
} from './index.js';
import { Cipher } from './link/cipher.js';
import { decodeEnvelope, encodeEnvelope } from './link/envelope.js';
import { seal, stampOf, unseal } from './link/seal.js';
import { checkProfile, nodeCryptography as cryptography, ProfileError, readProfile } from './node/index.js';
import { profileOf } from './testing/profiles.js';

const [alice, bob] = [profileOf('alice', { relay: {} }), profileOf('bob')];
const [NOW, key, to] = [1_800_000_000, fromBase64(alice.keys.common), { host: '239.192.0.1', port: 8820 }];
const stamp = { sender: 1, counter: 2, seconds: NOW, priority: DISCOVERY_PRIORITY };
const rtp = encodeRtp({ marker: true, payloadType: 96, sequence: 1, timestamp: 2, ssrc: 3, payload: key });
const places = [{ talkerSsrc: 2, queuedUser: 'sip:b@x', queue: { position: 1, priority: 5 } }];
const granted = encodeFloorWord({ type: 'granted', ssrc: 42, duration: 30, user: 'sip:a@x', places, indicator: 1 });

fuzzParser('off-network floor control', { samples: [granted], parse: decodeFloorWords, error: MalformedPacket });

const media = { host: to.host, speechPort: 8820, floorPort: 8822, formats: [USUAL_FORMAT.opus], queueing: true };
fuzzParser('off-network SDP', {
  samples: [true, false].map((isEncrypted) => writeMedia('10.0.0.1', { ...media, isEncrypted })),
  parse: readMedia,
});

fuzzParser('envelopes', {
  samples: [encodeEnvelope({ hops: 1, origin: '10.0.0.1', to, packet: rtp })],
  parse(octets) {
    const envelope = decodeEnvelope(octets);
    if (envelope) expect(Buffer.compare(encodeEnvelope(envelope), octets)).toBe(0);
    return envelope;
  },
});

const sealing = { cryptography, key, kind: 'rtp', to };
const sealed = seal(rtp, stamp, sealing);
fuzzParser('off-network seals', {
  samples: [sealed],
  parse(octets) {
    const opened = stampOf(octets) && unseal(octets, sealing);
    if (opened) expect([octets, opened]).toEqual([sealed, rtp]);
    return opened;
  },
});

const PLAIN = { rtp, rtcp: granted, 'shared-voice': rtp };
fuzzParser('off-network encryption', {
  samples: Object.entries(PLAIN).map(([kind, plain]) => new Cipher(cryptography).encrypt({ kind }, key, plain)),
  parse(octets) {
    const opened = Object.keys(PLAIN).flatMap((kind) => new Cipher(cryptography).decrypt(kind, key, octets) ?? []);
    for (const plain of opened) expect([rtp, granted]).toContainEqual(plain);
    return opened[0];
  },
  runs: 150,
});

fuzzParser('certificates', {
  samples: [alice.keys.certificate],
  parse: (text) => claimsIn(cryptography, alice.keys.authority, text),
  runs: 150,
});

const said = { user: 'alice', address: '10.0.0.1', at: NOW, certificate: alice.keys.certificate };
const seed = fromBase64(alice.keys.seed);

// They are signed and sealed after the damage, as a member of the system could do.
fuzz(
  'discovery statements raise no error, and leave no timers',
  damaged([
    { ...said, type: 'ask', wanted: 'bob', question: 1 },
    { ...said, type: 'here', question: 0 },
    { ...said, type: 'solicit' },
    { ...said, type: 'advert', role: 'repeater', groups: ['fire'], depth: 1 },
  ]),
  (statement) => {
    const [clock, receivers] = [new SimulatedClock(1000 * NOW), new Map()];
    const listen = ({ port }, receive) => receivers.set(port, receive) && (() => undefined);
    const sidelink = { address: '10.0.0.2', send: () => undefined, listen };
    const station = new Station({ clock, sidelink, cryptography, random: () => 0 }, bob);
    const common = { cryptography, key, kind: 'ours', to: { host: bob.link.address, port: PORTS.discovery } };
    receivers.get(PORTS.discovery)(seal(signed(cryptography, seed, statement), stamp, common), said.address);
    const hops = station.relays.hopsFor('fire');
    expect(Number.isInteger(hops) && hops >= 0 && hops <= bob.link.hopLimit).toBe(true);
    const outcome = hops > 0 ? 'relay' : station.discovery.neighbourAt(said.address)?.user;
    station.close();
    expect(clock.pending).toBe(0);
    return outcome;
  },
  { runs: 100, outcomes: ['relay', 'alice', undefined] },
);

fuzzParser('profiles', { samples: [alice], parse: checkProfile, error: ProfileError, runs: 200 });

const directory = mkdtempSync(join(tmpdir(), 'mcptt-profiles-'));
afterAll(() => rmSync(directory, { recursive: true }));
const stored = readFileSync(new URL('testing/fixtures/profile-format-1.json', import.meta.url));

fuzzParser('profile files', {
  samples: [stored, Buffer.from(`\ufeff${stored}`, 'utf16le')],
  parse(octets) {
    writeFileSync(join(directory, 'profile.json'), octets);
    return readProfile(join(directory, 'profile.json'));
  },
  error: ProfileError,
  runs: 100,
});
