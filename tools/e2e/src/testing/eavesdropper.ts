// Gets keys and opens speech as docs/encryption.md says, with OpenSSL and werift, and none of the product's code.
import { createDecipheriv, createECDH, createHash, createHmac } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:tls';
import { afterEach } from '@jest/globals';
import { ProtectionProfileAeadAes128Gcm, SrtpSession } from 'werift-rtp';
import { header, mcpttInfo, RawPhone, statusOf } from './raw-phone.js';

const sockets = [];
afterEach(() => sockets.splice(0).forEach((socket) => socket.destroy()));

const sha256 = (...parts) => parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest();
const hmac = (key, ...parts) => createHmac('sha256', key).update(Buffer.concat(parts)).digest();

/** A `RawPhone` that is registered over TLS. */
export async function phoneOverTls(system, user, ca) {
  const phone = await RawPhone.open(system, user);
  const socket = connect({ host: '127.0.0.1', port: system.manifest.sip.tls, ca });
  sockets.push(socket);
  await once(socket, 'secureConnect');
  socket.on('data', (octets) => phone.sip.received.push(...`${octets}`.split(/(?=SIP\/2\.0 \d{3} |MESSAGE sip:)/)));
  phone.sip.send = (text) => socket.write(text);
  await phone.request('REGISTER', {}, [mcpttInfo({ 'mcptt-access-token': await system.api.accessToken(user) })]);
  return phone;
}

/** Resolves to the keys, or else to the status and the warning. */
export async function askForKeys(phone, headers) {
  const pair = createECDH('prime256v1');
  const ours = pair.generateKeys();
  const request = { Accept: 'application/vnd.mcptt.keys', 'Key-Recipient': ours.toString('hex'), ...headers };
  const response = await phone.request('OPTIONS', request);
  if (statusOf(response) !== 200) return `${statusOf(response)} ${header(response, 'Warning')?.split('"')[1]}`;

  const envelope = Buffer.from(response.split('\r\n\r\n')[1], 'hex');
  const theirs = envelope.subarray(0, 65);
  const decipher = createDecipheriv('aes-256-gcm', sha256(pair.computeSecret(theirs), ours, theirs), Buffer.alloc(12));
  decipher.setAuthTag(envelope.subarray(-16));
  const entries = Buffer.concat([decipher.update(envelope.subarray(65, -16)), decipher.final()]);
  return Array.from({ length: entries.length / 20 }, (_, index) => ({
    id: entries.readUInt32BE(20 * index),
    key: entries.subarray(20 * index + 4, 20 * index + 20),
  }));
}

/** The payload of one packet of a group's speech, whichever key its MKI names. Undefined if this key does not open it. */
export function openWith({ key }, call, octets) {
  const packet = Buffer.from(octets);
  const derive = (constant, length) => {
    const label = [Buffer.from(`${constant}04`, 'hex'), packet.subarray(-8, -4), sha256(call).subarray(0, 16)];
    return hmac(key, hmac(key, ...label), ...label).subarray(0, length);
  };
  const [masterKey, salt] = [derive('2ad01c64', 16), derive('39a2c14b', 12)];
  const keys = { localMasterKey: masterKey, localMasterSalt: salt, remoteMasterKey: masterKey, remoteMasterSalt: salt };
  const session = new SrtpSession({ profile: ProtectionProfileAeadAes128Gcm, keys });
  // werift knows neither an MKI nor a carried roll-over counter.
  session.remoteContext.getSrtpSsrcState(packet.readUInt32BE(8)).rolloverCounter = packet.readUInt32BE(
    packet.length - 4,
  );
  try {
    return Uint8Array.from(session.decrypt(packet.subarray(0, -12)).subarray(12));
  } catch {
    return undefined;
  }
}
