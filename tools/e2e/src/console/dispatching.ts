import { expect } from '@jest/globals';
import { joinSamples } from '@mcptt/audio';
import { chromium, PHONE, soundOf, violationsIn } from '../testing/browser.js';
import { testWith } from '../testing/peers.js';
import { secondsOfSpeech, secondsOfTone } from '../testing/spectrum.js';
import { SPEECH } from '../testing/speech.js';
import { next, sleep, until } from '../testing/waiting.js';
import { MARKUP } from './fleet.js';
import { button, cardOf, floorSays, onDuty, sayFor, talk } from './operating.js';

export function dispatching(system, browser) {
  const inBrowser = testWith(chromium);
  const open = async (user, options = {}) => onDuty(system, await browser.open(user, '', options), user);

  inBrowser(
    'an emergency in a group that is not monitored takes over the screen, with a tone and the place',
    async () => {
      const geolocation = { latitude: 48.8584, longitude: -2.2945 };
      const [desk, handset] = await Promise.all([
        open('chief'),
        open('alice', { viewport: PHONE, geolocation, permissions: ['microphone', 'geolocation'] }),
      ]);
      expect(await cardOf(desk, 'Tunnel').count()).toBe(0);
      await handset.getByLabel('Group').selectOption('Tunnel');
      await button(handset, 'Location on').waitFor();
      await button(handset, 'Hold for emergency').click();

      const takeover = desk.getByRole('alertdialog');
      const sound = await soundOf(desk, async () => {
        await button(handset, 'Hold for emergency').hover();
        expect(await takeover.count()).toBe(0);
        await handset.mouse.down();
        await takeover.getByText('48.8584° N, 2.2945° W').waitFor();
        await handset.mouse.up();
        await sleep(300);
      });
      expect(secondsOfTone(sound, 1400)).toBeGreaterThan(0);
      expect(await takeover.innerText()).toMatch(/Alice[^]*Tunnel/);
      await desk.keyboard.press('Escape');
      await desk.keyboard.press('Escape');
      expect(await violationsIn(desk)).toEqual([]);
      await button(takeover, /^Acknowledge/).press('Enter');
      await takeover.waitFor({ state: 'detached' });

      await cardOf(desk, 'Tunnel').getByText('Emergency').waitFor();
      await handset.getByText('You are in an emergency').waitFor();
      await talk(desk, 200);
      await button(desk, 'Clear').click();
      await button(handset, 'Hold for emergency').waitFor();
      await desk.getByRole('list', { name: 'Emergencies' }).waitFor({ state: 'detached' });
    },
  );

  inBrowser(
    'a dispatcher sees who talks and waits, cancels a request, overrides and hears the losing audio',
    async () => {
      const [page, alice, bob] = await Promise.all([
        open('chief'),
        ...['alice', 'bob'].map((user) => system.handset(user, { groups: ['dual'] })),
      ]);
      await page.keyboard.press('/');
      await page.keyboard.type('city dua');
      await page.keyboard.press('Enter');
      const talker = await alice.call('dual', { press: true });
      await talker.press();
      void talker.speak(joinSamples(Array(6).fill(SPEECH)));
      const waiting = (await bob.call('dual')).press();
      await cardOf(page, 'Dual').getByText('Waiting: Bob').waitFor();
      await floorSays(page, 'Alice is talking');
      expect(await cardOf(page, 'Dual').innerText()).toMatch(/Alice[^]*3 present/);
      await button(page, 'Cancel the request of Bob').click();
      expect(await waiting).toEqual({ granted: false, cause: 'cancelled' });

      await page.keyboard.down(' ');
      await floorSays(page, 'Queued');
      await page.keyboard.up(' ');

      const overridden = next(talker, 'overridden');
      await page.keyboard.down('Shift');
      await page.keyboard.down(' ');
      expect(await overridden).toBe('chief');
      await cardOf(page, 'Dual').getByText('over Alice').waitFor();
      const losing = await soundOf(page, () => sleep(2000));
      await page.keyboard.up(' ');
      expect(secondsOfSpeech(losing)).toBeGreaterThan(0.5);
      await until(() => bob.heard.some(({ talker: who }) => who === 'chief'));
    },
  );

  inBrowser('a regroup joins two groups under one key, and is ended', async () => {
    const [page, alice, bob] = await Promise.all([
      open('chief'),
      system.handset('alice', { groups: ['east'] }),
      system.handset('bob', { groups: ['west'] }),
    ]);
    await page.keyboard.press('3');
    await button(page, 'Regroup').click();
    await page.keyboard.type('Großbrand Süd');
    await button(page, 'Merge').click();
    await page.getByText('Choose at least two groups.').waitFor();
    await page.getByRole('checkbox', { name: 'West' }).check();
    await button(page, 'Merge').click();
    await cardOf(page, 'gro-brand-sud').getByText('Merges East, West').waitFor();
    await page.getByRole('dialog').waitFor({ state: 'detached' });

    await talk(page, 300);
    await until(() => [alice, bob].every(({ heard }) => heard[0]?.talker === 'chief'));
    await button(page, 'End regroup').click();
    await cardOf(page, 'West').waitFor();
  });

  inBrowser('a private call rings on the handset, and carries the voice of who answers', async () => {
    const [desk, handset] = await Promise.all([open('chief'), open('bob', { viewport: PHONE })]);
    await button(desk, 'Call Bob').click();
    await button(handset, 'Decline').click();
    await desk
      .getByRole('alert')
      .getByText(/declined/)
      .waitFor();

    const ringing = await soundOf(handset, async () => {
      await desk.keyboard.press('c');
      await desk.keyboard.type('bo');
      await desk.keyboard.press('Enter');
      await handset.getByText('Chief is calling').waitFor();
      await sleep(300);
    });
    expect(secondsOfTone(ringing, 770)).toBeGreaterThan(0);
    await button(handset, 'Answer').click();
    await handset.getByRole('heading', { name: 'Private call with Chief' }).waitFor();
    const heard = await soundOf(desk, async () => {
      await talk(handset, 1500);
      await button(desk, /^Replay.*Private call with Bob/).waitFor();
    });
    expect(secondsOfSpeech(heard)).toBeGreaterThan(0);
    await button(desk, 'End').click();
    await handset.getByRole('heading', { name: 'Fire' }).waitFor();
  });

  inBrowser('broadcast and system calls reach their listeners, and a name full of markup stays text', async () => {
    const [page, carol] = await Promise.all([open('chief'), system.handset('carol', { groups: ['odd'] })]);
    await page.keyboard.press('6');
    await sayFor(carol, 'odd', 0.2);
    expect(await button(page, /^Replay/).innerText()).toContain(`${MARKUP}\n${MARKUP}`);
    await cardOf(page, MARKUP).waitFor();
    await button(page, '<i>Folder').waitFor();
    expect(await page.locator('img, i').count()).toBe(0);

    for (const [key, start, type] of [
      ['6', 'Broadcast', 'broadcast'],
      ['9', 'Call everybody', 'system'],
    ]) {
      const heardBefore = carol.heard.length;
      await page.keyboard.press(key);
      await button(page, start).click();
      await page.getByRole('button', { name: 'Talk here', pressed: true }).waitFor();
      await talk(page, 200);
      await until(() => carol.heard.length > heardBefore);
      expect(carol.joined.at(-1).info).toMatchObject({ type, caller: 'chief' });
      if (type === 'broadcast') expect(await violationsIn(page)).toEqual([]);
      await button(page, 'End').click();
      await carol.joined.at(-1).ended;
    }
  });
}
