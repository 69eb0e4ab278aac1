import { Invitation } from '../dialog/invitation.js';
import { admitSessionTimer, Session } from '../dialog/session.js';
import { PARTIES, scriptedPeer } from './scripted-peer.js';
import { requestText } from './wire-text.js';

export const WITH_SDP = { 'Content-Type': 'application/sdp' };

function recordingOwner(ends) {
  return {
    contact: '<sip:focus@192.0.2.9>',
    sdp: 'our sdp',
    onOffer: (sdp) => (sdp === 'unusable' ? undefined : `answer to ${sdp}`),
    onEnded: (cause) => ends.push(cause),
  };
}

/** Alice has called and been answered, but has not yet sent her ACK. */
export function incomingCall(headers = {}, transport = 'udp', options = {}) {
  const peer = scriptedPeer(transport, options);
  const ends = [];
  peer.send(requestText('INVITE', { Contact: '<sip:alice@192.0.2.1>', ...WITH_SDP, ...headers }, 'her sdp'));
  const [invite] = peer.transactions;
  const timer = admitSessionTimer(invite);
  const session = timer && Session.accept(peer.endpoint, invite, timer, recordingOwner(ends));
  const To = peer.last().headers.get('To');
  const inDialog = (method, cseq, extra = {}, body = '') => requestText(method, { To, ...extra }, body, cseq);
  const ack = (cseq = 1) => peer.send(inDialog('ACK', cseq, { Via: 'SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK-ack' }));
  return { ...peer, session, ends, inDialog, ack };
}

/** Alice has been invited, and has not yet responded. */
export function outgoingCall(transport = 'udp') {
  const peer = scriptedPeer(transport);
  const ends = [];
  const finals = [];
  const invitation = new Invitation(peer.endpoint, peer.flow, {
    ...PARTIES,
    owner: recordingOwner(ends),
    onFinal: ({ status }, session) => finals.push({ status, session }),
  });
  return { ...peer, invitation, ends, finals };
}

/** Lets promises that are already settled run their continuations. */
export const settle = () => new Promise((resolve) => setImmediate(resolve));
