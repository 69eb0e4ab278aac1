// The scenes that need the radio emulator.
import { takeFloor } from '../speaking.js';
import { CROWD } from './cast.js';
import type { Scene } from './stage.js';

/** How long a modem takes to tell that the signal has gone, or is back. */
const NOTICE_MS = 100;

const broadcast: Scene = {
  title: 'A call on a broadcast bearer',
  premise: 'The chief addresses the crowd of stewards in the square. zoe walks out of coverage, and back in.',
  async play(stage) {
    const radio = stage.radioOf('zoe');
    await stage.until(() => CROWD.every((role) => stage.handsets[role].bearers.length > 0));
    // Their listening reports are on their way.
    await stage.pause(500);
    const chief = await stage.call('chief', 'stewards');
    await takeFloor('chief', chief);
    const calls = await Promise.all(CROWD.map((role) => stage.callOf(role, 'stewards')));
    await stage.until(() => calls.every(({ delivery }) => delivery === 'broadcast'));
    const zoe = await stage.callOf('zoe', 'stewards');
    const walk = async (): Promise<void> => {
      for (const delivery of ['unicast', 'broadcast']) {
        await stage.pause(600);
        radio.setCoverage(delivery === 'broadcast', NOTICE_MS);
        await stage.until(() => zoe.delivery === delivery);
      }
    };
    await Promise.all([stage.say('chief', chief, CROWD, stage.speech), walk()]);
  },
};

const paging: Scene = {
  title: 'Application paging',
  premise: "The chief calls zoe, whose radio is idle and listens for the network's pages only every 1.28 s.",
  async play(stage) {
    const { chief, zoe } = stage.handsets;
    const radio = stage.radioOf('zoe');
    // Now and then the network's page happens to come first, and the chief calls again.
    for (let wokenBy; wokenBy !== 'application';) {
      await stage.pause(500);
      await stage.until(() => zoe.calls.length === 0);
      radio.sleep();
      const [cause, call] = await Promise.all([
        new Promise<string>((resolve) => radio.once('connected', (event) => resolve(event.cause))),
        chief.callUser(stage.id('zoe'), { mode: 'automatic', press: true }),
      ]);
      await stage.say('chief', call, ['zoe']);
      await call.hangUp();
      wokenBy = cause;
    }
  },
};

export const RADIO_SCENES: readonly Scene[] = [broadcast, paging];
