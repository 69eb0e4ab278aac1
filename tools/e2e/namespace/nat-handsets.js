// Alice talks once, Bob and Carol only listen, and then the call is ended. It prints what each has heard and been sent.
import { readFileSync } from 'node:fs';
import { connect } from '@mcptt/client/node';
import { AdminApi } from '@mcptt/stack';

setTimeout(() => {
  throw new Error('The call did not come to its end.');
}, 30_000).unref();

const plan = JSON.parse(readFileSync('plan.json', 'utf8'));
const api = new AdminApi(plan.api, plan.adminToken);
const next = (emitter, event) => new Promise((resolve) => emitter.once(event, resolve));
const report = {};

async function handset(user, transport) {
  const { sip } = (report[user] = { sip: [], frames: [] });
  const through = (network) => ({
    openSocket: (...args) => network.openSocket(...args),
    connect: (listener) =>
      network.connect({
        ...listener,
        message(octets, flow) {
          sip.push(Buffer.from(octets).toString());
          listener.message(octets, flow);
        },
      }),
  });
  const token = await api.accessToken(user);
  const client = await connect({
    server: plan.server,
    token,
    transport,
    through,
    codecs: ['opus'],
    jitterBufferMs: 150,
  });
  await client.affiliate('fire');
  return client;
}

const clients = await Promise.all([handset('alice', 'udp'), handset('bob', 'udp'), handset('carol', 'tcp')]);
const [alice, ...listeners] = clients;
const hearing = listeners.map(
  (client) =>
    new Promise((resolve) => {
      client.on('call', (call) => {
        call.on('frame', ({ payload }) => report[client.user].frames.push(payload[0]));
        call.on('burstEnd', () => resolve(call));
      });
    }),
);
const call = await alice.call('fire', { press: true });
await call.press();
await call.send(Array.from({ length: 25 }, (_, index) => Uint8Array.of(index, 0, 0, 0xaa)));
await call.release();

const ended = [call, ...(await Promise.all(hearing))].map((each) => next(each, 'ended'));
await api.endCall((await api.calls())[0].id);
await Promise.all(ended);
await Promise.all(clients.map((client) => client.close()));
console.log(JSON.stringify(report));
