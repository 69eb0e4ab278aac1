import { expect } from '@jest/globals';
import { askApi } from '../testing/api.js';
import { chromium, PHONE, violationsIn } from '../testing/browser.js';
import { listener } from '../testing/crowd.js';
import { testWith } from '../testing/peers.js';
import { numberedFrames, say } from '../testing/speech.js';
import { until } from '../testing/waiting.js';

const STEWARDS = ['steward-1', 'steward-2'];
const AREA = '<i>Stadium</i>';

export function network(system, browser) {
  const admin = (method, path, body) => askApi(system, system.manifest.adminToken, method, `/v1/${path}`, body);

  testWith(chromium)('the Network screen shows a call on a bearer, a page, and the times that they took', async () => {
    await admin('PUT', 'areas/stadium', { name: AREA, bearers: 10, broadcast: { startAt: 2 } });
    await Promise.all(STEWARDS.map((id) => admin('PUT', `users/${id}`, { area: 'stadium' })));
    await admin('PUT', 'users/marshal', {});
    await admin('PUT', 'groups/stewards', { members: ['marshal', ...STEWARDS] });
    const [talker, steward] = await Promise.all([
      system.handset('marshal', { groups: ['stewards'], codecs: ['opus'] }),
      ...STEWARDS.map((id) => listener(system, id, ['stewards'])),
    ]);
    await say(await talker.call('stewards'), numberedFrames(10));
    await until(async () => {
      await (await talker.callUser('steward-2', { mode: 'automatic' })).hangUp();
      return (await system.total('paging', 'pages_total{outcome="answered"')) > 0;
    });
    const page = await browser.open(undefined, 'network');

    const panel = (name) => page.getByRole('region', { name, exact: true });
    const cells = (name, row) => panel(name).getByRole('row').filter({ hasText: row }).getByRole('cell');
    await cells('Areas and bearers', AREA).getByText('2 in 1 call').waitFor();
    expect(await cells('Areas and bearers', AREA).allInnerTexts()).toEqual([
      '0 of 10',
      expect.stringContaining(steward.bearers[0]),
      '2 in 1 call',
      expect.stringContaining('All calls'),
    ]);
    expect(await cells('Calls', 'stewards').allInnerTexts()).toEqual(['1', '2']);
    expect(await panel('Listeners').innerText()).toMatch(/\b2\s+broadcast/);
    const answered = await system.total('paging', 'pages_total{outcome="answered"');
    expect(await panel('Paging').innerText()).toMatch(new RegExp(`\\b${answered}\\s+answered`));
    expect(await panel('Access time').innerText()).toMatch(/\d ms\s+for 95% of [1-9][^]*limit 300 ms/);
    expect(await panel('Call set-up').innerText()).toMatch(/\d ms\s+the slowest of [1-9][^]*limit 1,000 ms/);

    const plot = panel('Listeners').getByRole('slider');
    expect(await plot.getAttribute('aria-valuetext')).toMatch(/, 2 broadcast$/);
    await plot.press('Home');
    expect(await plot.getAttribute('aria-valuetext')).toMatch(/, 0 broadcast$/);
    expect(await violationsIn(page)).toEqual([]);
    await page.setViewportSize(PHONE);
    expect(await page.getByRole('main').evaluate((main) => main.scrollWidth - main.clientWidth)).toBe(0);
    await system.api.endCall('stewards');
  });
}
