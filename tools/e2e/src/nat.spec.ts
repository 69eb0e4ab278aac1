import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect } from '@jest/globals';
import { scratchDirectory } from './testing/command.js';
import { natLab, testWith } from './testing/peers.js';
import { header } from './testing/raw-phone.js';

const lab = await natLab();
const directory = scratchDirectory();
let report;

beforeAll(async () => {
  if (!lab) return;
  const { code, stdout, stderr } = await lab(directory).ended;
  if (code !== 0) throw new Error(stderr);
  report = JSON.parse(stdout);
});

testWith(lab)('behind a NAT that rewrites every port, listeners who never talk hear the first burst whole', () => {
  for (const { sip } of Object.values(report))
    expect(header(sip[0], 'Via')).toMatch(/ 10\.0\.0\.2:.*;received=192\.0\.2\.2;rport=20\d{3}$/);
  const spoken = Array.from({ length: 25 }, (_, index) => index);
  expect([report.bob.frames, report.carol.frames]).toEqual([spoken, spoken]);
});

testWith(lab)('Via, Contact and SDP show only the advertised address, and ACK and BYE arrive', () => {
  expect(JSON.stringify(report)).not.toContain('127.0.0.1');
  for (const [user, transport] of Object.entries({ bob: 'UDP', carol: 'TCP' })) {
    const [invite, ack, bye] = ['INVITE', 'ACK', 'BYE'].map((method) =>
      report[user].sip.find((message) => message.startsWith(method)),
    );
    for (const request of [invite, ack, bye]) expect(header(request, 'Via')).toContain(`/${transport} 192.0.2.1:5060;`);
    expect(header(invite, 'Contact')).toContain('@192.0.2.1:5060');
    expect(invite).toContain('c=IN IP4 192.0.2.1');
  }
});

testWith(lab)('a large INVITE falls back to UDP when the NAT drops our TCP, and the log says so', () => {
  expect(report.bob.sip.find((message) => message.startsWith('INVITE')).length).toBeGreaterThan(1300);
  const log = () => readFileSync(join(directory, 'state/logs/sip-edge-1.log'), 'utf8');
  expect(log()).toMatch(/"to":"192\.0\.2\.2:20\d{3}".*large requests go by UDP/);
});
