import { recordingInto, textOf } from './links.js';
import { until } from './waiting.js';

/** A handset with a radio. `sip` has the first lines of its SIP messages, and `unicast` counts its own copies of voice. */
export async function listener(system, user, groups, { bearers = 1, radio = {}, ...options } = {}) {
  const packets = [];
  const client = await system.handset(user, { groups, radio, through: recordingInto(packets), ...options });
  const isAnswered = () =>
    packets
      .filter((packet) => /^MESSAGE sip:mcptt/.test(textOf(packet)))
      .every((report) => {
        const callId = /Call-ID: \S+/.exec(textOf(report))[0];
        return packets.some((packet) => packet.way === 'down' && textOf(packet).includes(callId));
      });
  await until(() => client.bearers.length === bearers && isAnswered());
  packets.length = 0;
  return Object.defineProperties(client, {
    sip: {
      get: () => packets.flatMap((packet) => (packet.kind === 'sip' && /^[A-Z]+(?= )/.exec(textOf(packet))) || []),
    },
    unicast: { get: () => packets.filter(({ kind, way }) => kind === 'rtp' && way === 'down').length },
  });
}

/** What a client has heard, burst by burst. */
export const heardBy = ({ heard }) => heard.map(({ talker, payloads }) => ({ talker, payloads }));

export const allHave = (clients, bursts) => until(() => clients.every(({ heard }) => heard.length >= bursts));

/** Resolves to the client's call, once so many more frames of it have been played. */
export async function afterFrames(client, count) {
  const call = await until(() => client.calls[0]);
  let played = 0;
  call.on('frame', () => played++);
  await until(() => played >= count);
  return call;
}
