import type { Call, Client, Ringing } from '@mcptt/client';
import { takeFloor } from '../speaking.js';
import { CROWD, RESCUERS, type Role } from './cast.js';
import type { Scene, Stage } from './stage.js';

/** Resolves once each of the roles has had the event. */
function told({ handsets }: Stage, roles: readonly Role[], event: 'alert' | 'urgency' | 'regroup'): Promise<unknown> {
  const next = (client: Client): Promise<unknown> => new Promise((resolve) => client.once(event, resolve));
  return Promise.all(roles.map((role) => next(handsets[role])));
}

const groupCall: Scene = {
  title: 'A group call',
  premise: 'A warehouse is burning. anna presses her button in the group engine.',
  async play(stage) {
    await stage.say('anna', await stage.call('anna', 'engine'), ['ben', 'chief']);
  },
};

const queueing: Scene = {
  title: 'Queueing',
  premise: 'ben presses while anna is talking.',
  async play(stage) {
    const anna = await stage.call('anna', 'engine');
    await takeFloor('anna', anna);
    const ben = await stage.callOf('ben', 'engine');
    await Promise.all([
      stage.say('ben', ben, ['anna', 'chief']),
      stage.until(() => ben.floor === 'queued').then(() => stage.say('anna', anna, ['ben', 'chief'])),
    ]);
  },
};

const override: Scene = {
  title: 'Override',
  premise: 'ben starts a long report, and the chief cannot wait.',
  async play(stage) {
    const ben = await stage.call('ben', 'engine');
    await takeFloor('ben', ben);
    const revoked = new Promise((resolve) => ben.once('revoked', resolve));
    const report = ben.speak(stage.speech);
    const chief = await stage.callOf('chief', 'engine');
    await stage.pause(1000);
    await Promise.all([stage.say('chief', chief, ['anna', 'ben']), revoked, report]);
  },
};

const privateCall: Scene = {
  title: 'A private call',
  premise: 'The medic rings the doctor, who takes a moment to answer.',
  async play(stage) {
    const { medic, doctor } = stage.handsets;
    const answer = async (): Promise<Call> => {
      const ringing = await new Promise<Ringing>((resolve) => doctor.once('ringing', resolve));
      await stage.pause(700);
      return ringing.accept();
    };
    const [answered, placed] = await Promise.all([
      answer(),
      medic.callUser(stage.id('doctor'), { mode: 'manual', press: true }),
    ]);
    await stage.say('medic', placed, ['doctor']);
    await stage.say('doctor', answered, ['medic']);
    await Promise.all([placed.hangUp(), answered.ended]);
  },
};

const redButton: Scene = {
  title: 'The red button',
  premise: 'A ceiling comes down. anna sends an alert and makes an emergency call; later the chief cancels both.',
  async play(stage) {
    const { anna, chief } = stage.handsets;
    const engine = stage.id('engine');
    await Promise.all([told(stage, ['ben', 'chief'], 'alert'), anna.alert(engine)]);
    await stage.say('anna', await stage.call('anna', 'engine', { urgency: 'emergency' }), ['ben', 'chief']);
    await Promise.all([told(stage, ['anna', 'ben'], 'alert'), chief.cancelAlert(engine, anna.user)]);
    await Promise.all([told(stage, ['anna', 'ben', 'chief'], 'urgency'), chief.cancelEmergency(engine)]);
  },
};

const preEmption: Scene = {
  title: 'Too few bearers',
  premise:
    'The area has five, and a call about supplies needs three. ben calls engine, and then makes it an emergency.',
  async play(stage) {
    const supplies = await stage.call('medic', 'supplies');
    await stage.say('medic', supplies, ['doctor', 'chief']);
    let isQueued = false;
    const insist = async (): Promise<Call> => {
      await stage.until(() => isQueued);
      await stage.pause(700);
      return stage.call('ben', 'engine', { urgency: 'emergency' });
    };
    const [, urgent] = await Promise.all([
      stage.call('ben', 'engine', { onProgress: () => (isQueued = true) }),
      insist(),
      supplies.ended,
    ]);
    await stage.say('ben', urgent, ['anna', 'chief']);
    await Promise.all([told(stage, ['anna', 'ben', 'chief'], 'urgency'), urgent.cancelUrgency()]);
  },
};

const regroup: Scene = {
  title: 'A regroup',
  premise: 'During a call of engine, the chief merges it with ambulance, and later undoes that.',
  async play(stage) {
    const { chief } = stage.handsets;
    const [engine, incident] = [stage.id('engine'), stage.id('incident')];
    const others = ['anna', 'ben', 'medic', 'doctor'] as const;
    await stage.say('anna', await stage.call('anna', 'engine'), ['ben', 'chief']);
    await Promise.all([
      told(stage, others, 'regroup'),
      chief.regroup(incident, { template: engine, groups: [engine, stage.id('ambulance')] }),
    ]);
    const calls = await Promise.all(RESCUERS.map((role) => stage.callOf(role, 'incident')));
    await stage.say('medic', await stage.callOf('medic', 'incident'), ['anna', 'ben', 'chief', 'doctor']);
    await Promise.all([told(stage, others, 'regroup'), chief.removeRegroup(incident)]);
    await stage.until(() => calls.every((call) => call.group !== incident || !call.isActive));
    await Promise.all(calls.flatMap((call) => (call.isActive ? [] : call.ended)));
  },
};

const systemCall: Scene = {
  title: 'A system call',
  premise: 'The fire is out. The chief tells the whole organisation, in a group that nobody is affiliated to.',
  async play(stage) {
    await stage.say('chief', await stage.call('chief', 'everyone'), ['anna', 'ben', 'medic', 'doctor', ...CROWD]);
  },
};

export const SCENES: readonly Scene[] = [
  groupCall,
  queueing,
  override,
  privateCall,
  redButton,
  preEmption,
  regroup,
  systemCall,
];
