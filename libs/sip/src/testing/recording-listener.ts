import { EventEmitter, on } from 'node:events';
import { textOf } from './wire-text.js';

/** A flow listener whose events a test can await, each kind in its order of arrival. */
export function recordingListener() {
  const events = new EventEmitter();
  const queue = (name) => {
    const iterator = on(events, name);
    return async () => (await iterator.next()).value[0];
  };
  return {
    message: (octets, flow) => events.emit('message', { text: textOf(octets), flow }),
    closed: (flow, cause) => events.emit('closed', { flow, cause }),
    nextMessage: queue('message'),
    nextClose: queue('closed'),
  };
}
