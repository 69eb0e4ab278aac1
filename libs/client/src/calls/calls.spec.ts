import { describe, expect, test } from '@jest/globals';
import { readResourceList, readWarning, writeMcpttInfo } from '@mcptt/signalling';
import { infoOf, partsOf, ScriptedServer, uri } from '../testing/scripted-server.js';
import { RING_LIMIT_MS } from './ringing.js';

const FROM_BOB = { sessionType: 'private', callingUser: uri('bob') };
const IN_FIRE = { sessionType: 'prearranged', callingGroup: uri('fire') };
const MANUAL = { headers: { 'Answer-Mode': 'Manual' } };
const failureOf = (promise) => promise.catch((error) => error);

describe('placing a call', () => {
  test.each([
    [undefined, undefined, undefined],
    ['automatic', 'Auto', undefined],
    ['manual', 'Manual', undefined],
    ['forced', undefined, 'Auto'],
  ])('a private call in mode %s has Answer-Mode %s and Priv-Answer-Mode %s', async (mode, plain, privileged) => {
    const server = await ScriptedServer.start();
    const placed = server.client.callUser('bob', { mode });
    const invite = await server.latest();
    const { headers } = invite.request;
    expect([headers.get('Answer-Mode'), headers.get('Priv-Answer-Mode')]).toEqual([plain, privileged]);
    expect([infoOf(invite).sessionType, readResourceList(partsOf(invite))]).toEqual(['private', [uri('bob')]]);
    server.accept(invite);
    expect((await placed).info).toMatchObject({ type: 'private', peer: 'bob', duplex: false });
  });

  test('an answer without a floor makes the call duplex: speech needs no press, and goes on after a release', async () => {
    const server = await ScriptedServer.start();
    const placed = server.client.callUser('bob', { press: true });
    server.accept(await server.latest(), {}, { duplex: true });
    const call = await placed;
    await call.release();
    expect([call.info.duplex, await call.send([Uint8Array.of(1)])]).toEqual([true, true]);
    expect([server.edge.voice.length, server.edge.floorMessages]).toEqual([1, []]);
  });

  test('an abort cancels the INVITE, and frees the sockets', async () => {
    const server = await ScriptedServer.start();
    const [stop, progress] = [new AbortController(), []];
    const placed = failureOf(
      server.client.callUser('bob', { signal: stop.signal, onProgress: (p) => progress.push(p) }),
    );
    const invite = await server.latest();
    invite.respond(180);
    await server.settle();
    stop.abort('enough');
    await server.settle();
    expect([await placed, progress, invite.isAnswered]).toEqual(['enough', ['ringing'], true]);
    expect(server.edge.sockets).toMatchObject([{ closed: true }, { closed: true }]);
  });

  test.each([
    { refused: 'no-bearers', attempts: 3 },
    { refused: 'queue-timeout', attempts: 3 },
    { refused: 'not-a-member', attempts: 1 },
  ])('with two retries, a refusal for $refused makes $attempts attempts', async ({ refused, attempts }) => {
    const server = await ScriptedServer.start();
    const placed = failureOf(server.client.call('fire', { retry: { times: 2, intervalMs: 100 } }));
    for (let i = 0; i < 4; i++) {
      server.refuse(await server.latest(), refused);
      await server.settle(100);
    }
    expect([(await placed).reason, server.requests.length]).toEqual([refused, attempts]);
  });

  test('closing the client ends the wait for a retry, and leaves no timer of it', async () => {
    const server = await ScriptedServer.start();
    const placed = failureOf(server.client.call('fire', { retry: { times: 2, intervalMs: 3_600_000 } }));
    server.refuse(await server.latest(), 'no-bearers');
    await server.settle();
    await server.client.close();
    await server.settle(60_000);
    expect([(await placed).message, server.clock.pending]).toEqual(['The client is closed.', 0]);
  });

  test('an emergency does not wait behind our own queued call, and both get the one call', async () => {
    const server = await ScriptedServer.start();
    const ordinary = server.client.call('fire');
    const queued = await server.latest();
    queued.respond(182);
    await server.settle();
    const urgent = server.client.call('fire', { urgency: 'emergency' });
    const invite = await server.latest();
    expect([queued.isAnswered, infoOf(invite).emergency]).toEqual([true, true]);
    expect(invite.request.headers.get('Resource-Priority')).toBe('mcpttp.14');
    server.accept(invite, { emergency: true });
    expect(await ordinary).toBe(await urgent);
  });

  test.each([
    [(client) => client.call('fire', { urgency: 'system' }), /urgency must be/],
    [(client) => client.callUser('bob', { mode: 'loud' }), /mode must be/],
    [(client) => client.call('fire', { retry: { times: -1, intervalMs: 0 } }), /retry.times/],
    [(client) => client.call('fire', { retry: { times: 1 } }), /retry.intervalMs/],
  ])('a bad option is named, and nothing is sent (%#)', async (attempt, message) => {
    const server = await ScriptedServer.start();
    await expect(attempt(server.client)).rejects.toThrow(message);
    expect(await server.latest()).toBeUndefined();
  });
});

describe('a manual invitation', () => {
  test.each([
    { end: 'accepted', act: ({ ringing }) => ringing.accept(), statuses: [180, 200], calls: 1 },
    { end: 'rejected', act: ({ ringing }) => ringing.reject(), statuses: [180, 480], code: 110 },
    { end: 'cancelled', act: ({ offer }) => offer.cancel(), statuses: [180] },
    { end: 'failed', act: ({ server }) => server.settle(RING_LIMIT_MS), statuses: [180, 480] },
    { end: 'failed', act: ({ server }) => server.flow.lose(), statuses: [180, 480] },
  ])('rings until it is $end', async ({ end, act, statuses, code, calls = 0 }) => {
    const server = await ScriptedServer.start();
    const offer = await server.invite({ ...FROM_BOB, emergency: true }, MANUAL);
    const [ringing] = server.told('ringing');
    expect(ringing).toMatchObject({ caller: 'bob', urgency: 'emergency', duplex: false });
    await act({ ringing, offer, server });
    await server.settle();
    expect([await ringing.ended, offer.statuses, server.client.calls.length]).toEqual([end, statuses, calls]);
    expect(offer.final && readWarning(offer.final)?.code).toBe(code);
  });

  test('cannot be accepted once it is cancelled', async () => {
    const server = await ScriptedServer.start();
    (await server.invite(FROM_BOB, MANUAL)).cancel();
    await server.settle();
    await expect(server.told('ringing')[0].accept()).rejects.toThrow('no longer offered');
  });

  test('does not hold up a call back, and accepting it then gives that same call', async () => {
    const server = await ScriptedServer.start();
    const offer = await server.invite(FROM_BOB, MANUAL);
    const placed = server.client.callUser('bob');
    const invite = await server.latest();
    const accepted = server.told('ringing')[0].accept();
    offer.cancel();
    server.accept(invite);
    expect(await accepted).toBe(await placed);
    expect(server.told('call')).toHaveLength(1);
  });

  test('that trails the answer to our own INVITE does not end that call', async () => {
    const server = await ScriptedServer.start();
    const placed = server.client.callUser('bob');
    server.accept(await server.latest());
    await server.settle();
    const { statuses } = await server.invite(FROM_BOB, MANUAL);
    expect([statuses, (await placed).isActive]).toEqual([[486], true]);
  });
});

describe('a running call', () => {
  test('has a broadcast and a system call beside it', async () => {
    const server = await ScriptedServer.start();
    await server.invite(IN_FIRE);
    await server.invite({ ...IN_FIRE, broadcast: true });
    await server.invite({ ...IN_FIRE, callingGroup: uri('all'), broadcast: true, system: true });
    expect(server.client.calls.map(({ info }) => `${info.group} ${info.type} ${info.urgency}`)).toEqual([
      'fire prearranged normal',
      'fire broadcast normal',
      'all system system',
    ]);
  });

  test('is upgraded and cancelled with one flag each time, and a refusal leaves it as it was', async () => {
    const server = await ScriptedServer.start();
    await server.invite(IN_FIRE);
    const upgraded = server.client.call('fire', { urgency: 'emergency' });
    const upgrade = await server.latest();
    upgrade.conclude({ parts: [writeMcpttInfo({ emergency: true, imminentPeril: false })] });
    const call = await upgraded;
    const cancelled = failureOf(call.cancelUrgency());
    const cancel = await server.latest();
    server.refuse(cancel, 'not-allowed');
    expect([upgrade, cancel].map(infoOf)).toMatchObject([
      { emergency: true, imminentPeril: undefined },
      { emergency: false, imminentPeril: undefined },
    ]);
    expect([(await cancelled).status, call.urgency]).toEqual([403, 'emergency']);
  });

  test('tells of an emergency once, though a MESSAGE says it too', async () => {
    const server = await ScriptedServer.start();
    const { session } = await server.invite(IN_FIRE);
    const news = { ...IN_FIRE, callingUser: uri('bob'), emergency: true };
    await session.reinvite({ parts: [writeMcpttInfo(news)] });
    await server.settle();
    await server.message(news);
    await session.dialog.request('INFO', { parts: [writeMcpttInfo({ emergency: false })] });
    await server.settle();
    expect(server.told('urgency')).toEqual([
      { group: 'fire', urgency: 'emergency', by: 'bob' },
      { group: 'fire', urgency: 'normal', by: undefined },
    ]);
  });

  test('goes on as the same object in the group that it is moved to', async () => {
    const server = await ScriptedServer.start();
    const { session } = await server.invite(IN_FIRE);
    const [[call], moves] = [server.client.calls, []];
    call.on('regrouped', (...groups) => moves.push(groups));
    const parts = [writeMcpttInfo({ callingGroup: uri('merged') })];
    await session.reinvite({ headers: { Contact: `<${uri('moved')}>` }, parts });
    await server.settle();
    expect([moves, call.info.session]).toEqual([[['merged', 'fire']], uri('moved')]);
    expect(await server.client.call('merged')).toBe(call);
  });
});
