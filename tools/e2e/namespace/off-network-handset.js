// A handset with no server. It takes an order from each line of standard input, and prints each answer and event as
// JSON. With the address of a radio emulator it uses that, and otherwise multicast on its only interface.
import { createInterface } from 'node:readline';
import { connect } from '@mcptt/client/node';
import { Air } from '@mcptt/radio';

const [emulator] = process.argv.slice(2);
const air = emulator && (await Air.connect(emulator));
const print = (line) => console.log(JSON.stringify(line));
let client, ringing;

/** Calls are known by their group, or by the other user. */
const nameOf = ({ info }) => info.group ?? info.peer;
const callIn = (name) => client.calls.find((call) => nameOf(call) === name);

function watch(call) {
  const tell = (event, what) => print({ event, call: nameOf(call), what });
  tell('call', call.info);
  for (const event of ['granted', 'warning', 'revoked', 'taken', 'burstEnd', 'ended'])
    call.on(event, (what) => tell(event, what));
  call.on('frame', ({ talker, payload }) => tell('frame', { talker, number: payload[1] }));
}

const orders = {
  async switchOn(profile) {
    await client?.close();
    client = await connect({ profile, sidelink: await air?.sidelink(profile.user), codecs: ['opus'] });
    client.on('call', watch);
    client.on('ringing', (each) => print({ event: 'ringing', call: (ringing = each).caller }));
    await client.affiliate(...profile.groups.map(({ id }) => id));
  },
  switchOff: () => client?.close(),
  relay: () => void client.relay({ toNetwork: false }),
  reach: (user) => client.reach(user),
  call: (group) => client.call(group).then(nameOf),
  callUser: (user, mode) => client.callUser(user, { mode }).then(nameOf),
  accept: () => ringing.accept().then(nameOf),
  hangUp: (name) => callIn(name).hangUp(),
  press: (name) => callIn(name).press(),
  release: (name) => callIn(name).release(),
  /** Each frame says that it is 20 ms of Opus, and has its number. */
  send(name, count) {
    const frames = Array.from({ length: count }, (_, number) => new Uint8Array(160).fill(number).fill(0x48, 0, 1));
    return callIn(name).send(frames);
  },
};

createInterface(process.stdin).on('line', async (line) => {
  const { id, order, args } = JSON.parse(line);
  try {
    print({ id, result: await orders[order](...args) });
  } catch (error) {
    print({ id, error: `${order}: ${error.stack}` });
  }
});
