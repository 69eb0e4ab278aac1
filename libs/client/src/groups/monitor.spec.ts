import { expect, test } from '@jest/globals';
import { EventEmitter } from 'eventemitter3';
import { RefusedError } from '../errors.js';
import { Directory } from './directory.js';
import { Monitor } from './monitor.js';

async function monitoring(groups) {
  const client = Object.assign(new EventEmitter(), {
    calls: [],
    affiliate: async () => undefined,
    directory: async () => new Directory([]),
  });
  const [monitor, log] = [await Monitor.start(client, groups), []];
  monitor.on('playing', ({ talker }, interrupted) => log.push(interrupted ? `${talker} interrupts` : talker));
  monitor.on('audio', (word) => log.push(word)).on('silent', () => log.push('silent'));
  const join = (talker, { group, type = 'prearranged', urgency = 'normal' }) => {
    const call = Object.assign(new EventEmitter(), { group, urgency, info: { type } });
    client.emit('call', call);
    return Object.assign(call, { say: (word) => [call.emit('frame', { talker }), call.emit('audio', word)] });
  };
  return { monitor, log, join };
}

test('each kind of call interrupts those below it, and each is returned to', async () => {
  const { log, join } = await monitoring(['first', 'second']);
  const ladder = {
    unlisted: { group: 'other' },
    second: { group: 'second' },
    first: { group: 'first' },
    private: { type: 'private' },
    peril: { group: 'other', urgency: 'imminent-peril' },
    emergency: { group: 'other', urgency: 'emergency' },
    system: { group: 'all', type: 'system', urgency: 'system' },
  };
  const names = Object.keys(ladder);
  const calls = names.map((name) => join(name, ladder[name]));
  for (const call of calls) call.emit('frame', { talker: names[calls.indexOf(call)] });
  for (const call of calls.toReversed()) call.emit('burstEnd');
  const interruptions = names.slice(1).map((name) => `${name} interrupts`);
  expect(log).toEqual(['unlisted', ...interruptions, ...names.toReversed().slice(1), 'silent']);
});

test('an equal does not interrupt until its call becomes urgent, and a stopped monitor plays nothing', async () => {
  const { monitor, log, join } = await monitoring([]);
  const [bob, carol] = [join('bob', { type: 'private' }), join('carol', { type: 'private' })];
  bob.say('one');
  carol.say('two');
  Object.assign(carol, { urgency: 'emergency' }).emit('urgency');
  bob.say('three');
  carol.say('four');
  monitor.stop();
  carol.say('five');
  expect([log, carol.eventNames()]).toEqual([['bob', 'one', 'carol interrupts', 'four', 'silent'], []]);
});

test('a monitor that was started off the network joins its chat groups when the network comes', async () => {
  const client = Object.assign(new EventEmitter(), {
    calls: [],
    mode: 'off-network',
    affiliate: async () => undefined,
    directory: async () =>
      new Directory([{ id: 'ops', type: client.mode === 'off-network' ? 'prearranged' : 'chat', shortcuts: [] }]),
  });
  const joined = new Promise((resolve) => (client.call = async (...call) => resolve([client.mode, ...call])));
  await Monitor.start(client, ['ops']);

  client.mode = 'on-network';
  client.emit('reconnected');

  expect(await joined).toEqual(['on-network', 'ops', { type: 'chat' }]);
});

test('a chat group that is refused fails the monitor, unless the client is behind a relay', async () => {
  const client = Object.assign(new EventEmitter(), {
    calls: [],
    affiliate: async () => undefined,
    directory: async () => new Directory([{ id: 'ops', type: 'chat', shortcuts: [] }]),
    call: () => Promise.reject(new RefusedError('Calling ops', 'not-allowed')),
  });
  await expect(Monitor.start(Object.assign(client, { mode: 'on-network' }), ['ops'])).rejects.toThrow('Calling ops');
  await expect(Monitor.start(Object.assign(client, { mode: 'relayed' }), ['ops'])).resolves.toBeInstanceOf(Monitor);
});
