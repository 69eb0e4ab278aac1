import { expect, test } from '@jest/globals';
import { joinSamples } from '@mcptt/audio';
import { chromium, PHONE, soundOf, violationsIn } from '../testing/browser.js';
import { testWith } from '../testing/peers.js';
import { secondsOfSpeech, secondsOfTone } from '../testing/spectrum.js';
import { SPEECH } from '../testing/speech.js';
import { next, sleep, until } from '../testing/waiting.js';
import { button, cardOf, floorSays, onDuty, sayFor, talk } from './operating.js';

const replayButtons = (page) => button(page, /^Replay/);

export function talking(system, browser, hasEncoder) {
  const inBrowser = testWith(chromium);
  const open = async (user, options = {}) => onDuty(system, await browser.open(user, '', options), user);

  test('the judge of sound takes neither noise nor other syllables for the sample sentence', () => {
    const noise = SPEECH.map((_, at) => ((at * at * 7919) % 8191) - 4096);
    expect([noise, SPEECH.toReversed()].map(secondsOfSpeech)).toEqual([0, 0]);
    expect(secondsOfSpeech(SPEECH.subarray(1234))).toBeGreaterThan(3);
  });

  inBrowser('the printed link, in two tabs: what is said in one is heard in the other, and replayed', async () => {
    const [link] = /http\S+#token=\S+/.exec(await until(() => /#token/.test(system.up.stdout) && system.up.stdout));
    const context = await browser.profile();
    const hosts = new Set();
    context.on('request', (request) => hosts.add(new URL(request.url()).origin));
    const tab = async (user) => {
      const page = await context.newPage();
      await page.goto(link);
      return onDuty(system, page, user);
    };
    const [first, second] = [await tab('chief'), await tab('alice')];

    const heard = await soundOf(second, async () => {
      await talk(first, 2500);
      await replayButtons(second).waitFor();
    });
    expect(secondsOfSpeech(heard)).toBeGreaterThan(1);
    expect(await replayButtons(second).innerText()).toMatch(/Chief\s+Fire/);

    await button(first, 'Mute Fire').click();
    const muted = await soundOf(first, async () => {
      await talk(second, 2000);
      await replayButtons(first).waitFor();
    });
    const replayed = await soundOf(first, async () => {
      await first.keyboard.press('r');
      await button(first, /^Stop/).waitFor();
      await replayButtons(first).waitFor();
    });
    expect(secondsOfSpeech(muted)).toBe(0);
    expect(secondsOfSpeech(replayed)).toBeGreaterThan(0.5);
    expect([...hosts]).toEqual([system.manifest.api]);
    expect(first.url()).not.toContain('token');
  });

  testWith(chromium && hasEncoder)('a browser and a handset that has only AMR-WB hear each other', async () => {
    const [page, bob] = await Promise.all([
      open('chief'),
      system.handset('bob', { groups: ['legacy'], codecs: ['amr-wb'] }),
    ]);
    await page.keyboard.press('5');
    await talk(page, 2500);
    await until(() => bob.heard.length === 1);
    expect(bob.joined[0].format.codec).toBe('amr-wb');
    expect(secondsOfSpeech(joinSamples(bob.heard[0].sound))).toBeGreaterThan(1);

    const heard = await soundOf(page, async () => {
      await sayFor(bob, 'legacy', 2);
      await replayButtons(page).waitFor();
    });
    expect(secondsOfSpeech(heard)).toBeGreaterThan(1);
  });

  inBrowser('a handset has its tones, and gives the floor back however the key is lost', async () => {
    const [page, bob] = await Promise.all([
      open('alice', { viewport: PHONE, hasTouch: true }),
      system.handset('bob', { groups: ['fire'] }),
    ]);
    expect(await page.getByRole('link').count()).toBe(0);
    expect(await violationsIn(page)).toEqual([]);
    const call = await bob.call('fire', { press: true });
    await call.press();
    const keepTalking = call.speak(new Int16Array(25 * 16_000));
    await floorSays(page, 'Bob is talking');

    const tones = await soundOf(page, async () => {
      await button(page, /Hold to talk/).hover();
      await page.mouse.down();
      await floorSays(page, 'Queued, number 1');
      await sleep(300);
      await call.release();
      await floorSays(page, 'You are talking');
      await sleep(300);
    });
    expect(await keepTalking).toBe(false);
    expect([640, 910, 320].map((hertz) => secondsOfTone(tones, hertz) > 0)).toEqual([true, true, false]);

    const released = async (how) => {
      await floorSays(page, 'You are talking');
      await until(() => call.talker === 'alice');
      await Promise.all([next(call, 'idle'), how()]);
    };
    await released(() => page.mouse.move(1, 1).then(() => page.mouse.up()));
    await page.keyboard.down(' ');
    await released(() => page.evaluate(() => globalThis.dispatchEvent(new Event('blur'))));
    await page.keyboard.up(' ');
    await page.keyboard.down(' ');
    await released(() => page.goto('about:blank'));
  });

  inBrowser('without a microphone the page says what to do, denies a press, and still plays', async () => {
    const page = await browser.open('alice', '', { permissions: [] });
    await page.getByText('Allow it for this site').waitFor();
    await page.getByRole('heading', { name: 'Fire' }).click();
    const sound = await soundOf(page, async () => {
      await page.keyboard.down(' ');
      await floorSays(page, 'You have no microphone.');
      await page.keyboard.up(' ');
      await sleep(400);
    });
    expect(secondsOfTone(sound, 320)).toBeGreaterThan(0.1);

    await page.context().grantPermissions(['microphone']);
    await button(page, 'Try again').click();
    await page.getByText('Allow it for this site').waitFor({ state: 'detached' });
  });

  inBrowser('a lost connection is shown, and mends itself', async () => {
    const page = await open('chief');
    for (const service of ['sip-edge', 'admin']) process.kill(system.processesOf(service)[0].pid, 'SIGKILL');
    await page.getByText('The connection is lost').waitFor();
    await page.getByText('Connected', { exact: true }).waitFor();
    await until(async () => (await page.getByRole('alert').count()) === 0);

    const bob = await system.handset('bob', { groups: ['fire'] });
    await cardOf(page, 'Fire').getByText('2 present').waitFor();
    await talk(page, 1500);
    await until(() => bob.heard.length === 1);
    expect(secondsOfSpeech(joinSamples(bob.heard[0].sound))).toBeGreaterThan(0);
  });
}
