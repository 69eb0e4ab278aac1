import { readFileSync } from 'node:fs';
import { expect } from '@jest/globals';
import { readProfile } from '@mcptt/off-network/node';
import { askApi } from '../testing/api.js';
import { chromium, violationsIn } from '../testing/browser.js';
import { testWith } from '../testing/peers.js';
import { MARKUP } from './fleet.js';

const button = (page, name) => page.getByRole('button', { name, exact: true });
const goTo = (page, name) => page.getByRole('navigation', { name: 'Administer' }).getByRole('link', { name }).click();
const upload = (page, text) =>
  page
    .locator('input[type=file]')
    .setInputFiles({ name: 'crew.csv', mimeType: 'text/csv', buffer: Buffer.from(text, 'latin1') });

/** These tests add entries of their own, and change none that others use. */
export function administering(system, browser) {
  const inBrowser = testWith(chromium);
  const ask = (...request) => askApi(system, system.manifest.adminToken, ...request);
  const read = async (path) => (await ask('GET', `/v1/${path}`)).body;

  inBrowser(
    'a sheet is refused by its row, previewed, applied, exported and audited, and markup stays text',
    async () => {
      const page = await browser.open(undefined, 'administer/import');
      await upload(page, 'id,priority\n007,5\n008,high\n');
      await page.getByRole('alert').getByText('crew.csv: row 3: priority: "high" must be').waitFor();

      await upload(page, `Crew\r\nID;Name;Groups\r\n007;"${MARKUP.replaceAll('"', '""')}";relief\r\n008;=1+1;\r\n`);
      await page.getByText('Not yet applied: 2 users added, 1 group added.').waitFor();
      expect(await page.getByRole('row', { name: 'New user 007' }).innerText()).toContain("<b>'Zoë'</b>");
      expect((await ask('GET', '/v1/users/007')).status).toBe(404);
      expect(await violationsIn(page)).toEqual([]);

      await button(page, 'Apply').click();
      await page.getByText('Imported: 2 users added').waitFor();
      expect(await read('users/007')).toMatchObject({ name: MARKUP });
      expect(await read('groups/relief')).toMatchObject({ members: ['007'] });

      const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Users as CSV').click()]);
      expect(readFileSync(await download.path(), 'utf8')).toContain("\r\n008,'=1+1,1,\r\n");

      for (const [view, cell] of [
        ['Users', MARKUP],
        ['Groups', 'relief'],
        ['Rights', 'Only chief'],
        ['Organisations', undefined],
        ['Areas', undefined],
        ['Audit log', 'group added'],
      ]) {
        await goTo(page, view);
        const table = page.getByRole('table', { name: view });
        await (cell ? table.getByText(cell, { exact: true }).first() : table).waitFor();
        expect(await page.locator('main img').count()).toBe(0);
        expect({ view, violations: await violationsIn(page) }).toEqual({ view, violations: [] });
      }
    },
  );

  inBrowser("a user, a group and a right are edited, and others' changes meanwhile are kept", async () => {
    await system.api.importFleet(Buffer.from('id,name,groups\nuna,Una,yard\nvic,Víctor,\nwes,Wes,\n'));
    const page = await browser.open(undefined, 'administer/users');
    const { keyboard } = page;
    const editor = page.getByRole('dialog');
    const save = async (outcome) => {
      await button(editor, 'Save').click();
      await page.getByRole('status').getByText(outcome).waitFor();
    };

    await button(page, 'vic').waitFor();
    await keyboard.type('/victor');
    await button(page, 'una').waitFor({ state: 'detached' });
    for (const key of ['ArrowDown', 'Enter', 'Tab']) await keyboard.press(key);
    await keyboard.type('300\n');
    await editor.getByText('Refused: must be a whole number from 1 to 255').waitFor();
    expect(await violationsIn(page)).toEqual([]);
    await keyboard.press('Backspace');
    await editor.getByLabel('Role').selectOption('Dispatcher');
    await editor.getByRole('combobox', { name: 'Groups', exact: true }).pressSequentially('yard\n');
    await editor.getByLabel('Start a broadcast call').press('Space');
    await editor.getByLabel('Console password', { exact: true }).fill('a long password');
    await editor.getByLabel('Phone password', { exact: true }).fill('another password');
    await editor.getByLabel('May relay between handsets').check();
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      button(editor, 'Download off-network profile').click(),
    ]);
    expect(await readProfile(await download.path())).toMatchObject({ user: 'vic' });
    await ask('PUT', '/v1/users/vic', { name: 'Victor V' });
    await save('The user vic is saved.');
    expect(await page.locator(':focus').innerText()).toBe('vic');
    expect((await ask('POST', '/v1/sessions', { user: 'vic', password: 'a long password' })).body.token).toBeDefined();
    expect(await system.api.audit(3)).toContainEqual(
      expect.objectContaining({ action: 'user.phone-password-set', subject: 'vic' }),
    );

    await goTo(page, 'Groups');
    await page.getByRole('row', { name: 'yard 2' }).click();
    await editor.getByLabel('Folder').fill('Depot');
    await editor.getByLabel('Level').fill('5');
    await editor.getByLabel('Key version').fill('2');
    await editor.getByLabel('vic Listens only').check();
    await button(editor, 'Take out una').click();
    expect(await violationsIn(page)).toEqual([]);
    await ask('PUT', '/v1/groups/yard/members', ['una', 'vic', 'wes']);
    await save('The group yard is saved.');

    await goTo(page, 'Rights');
    await button(page, 'Force a handset to answer').click();
    await keyboard.type('vic, wes\n');
    await save('The right is changed for 2 users.');

    expect(await read('users/vic')).toMatchObject({
      name: 'Victor V',
      priority: 30,
      role: 'dispatcher',
      rights: { broadcast: true, forceAnswer: true },
      offNetwork: { relay: { betweenHandsets: true } },
    });
    expect(await read('groups/yard')).toMatchObject({
      folder: 'Depot',
      offNetwork: { level: 5, keyVersion: 2 },
      members: [{ id: 'vic', receiveOnly: true }, 'wes'],
    });
  });
}
