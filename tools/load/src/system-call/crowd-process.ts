// A process full of listeners. Each is a whole SDK client, with its own SIP connection and its own losses.
import type { Client } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import { Air } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';
import { until } from '../waiting.js';
import type { Order, Report, Sighting } from './crowd.js';
import { SipMeter } from './sip-meter.js';

const AT_ONCE = 25;

const [server = '', airAddress = ''] = process.argv.slice(2);
const [air, meter] = [Air.connect(airAddress), new SipMeter()];
const clients: Client[] = [];
let sightings: Sighting[] = [];

async function join({ token, seed }: Order['join'][number], lossRate: number): Promise<void> {
  const { modem } = (await air).handset({ loss: { rate: lossRate, seed } });
  const client = await connect({ server, token, modem, through: meter.through, codecs: ['opus'] });
  clients.push(client);
  client.on('call', (call) => {
    const sighting: Sighting = { group: call.group ?? '', at: systemClock.now() };
    sightings.push(sighting);
    call.once('burstStart', () => (sighting.firstFrameAt = systemClock.now()));
    call.once('ended', () => (sighting.endedAt = systemClock.now()));
  });
}

async function obey({ join: newcomers, lossRate }: Order): Promise<Report> {
  for (let at = 0; at < newcomers.length; at += AT_ONCE)
    await Promise.all(newcomers.slice(at, at + AT_ONCE).map((newcomer) => join(newcomer, lossRate)));
  // A listener who is behind is still playing what it has.
  await until('all had been played', () => sightings.every(({ endedAt }) => endedAt)).catch(() => undefined);
  const report = {
    sightings,
    sip: meter.take(),
    listening: clients.filter(({ bearers }) => bearers.length > 0).length,
  };
  sightings = [];
  return report;
}

process.on('message', (order: Order) => void obey(order).then((report) => process.send?.(report)));
process.on('disconnect', () => process.exit());
