import { expect } from '@jest/globals';
import { askApi } from '../testing/api.js';
import { chromium, PHONE, violationsIn } from '../testing/browser.js';
import { testWith } from '../testing/peers.js';

/** `provider` is the one whose settings the stack has. */
export function signingIn(system, browser, provider) {
  const inBrowser = testWith(chromium);
  const put = (path, body) => askApi(system, system.manifest.adminToken, 'PUT', `/v1/${path}`, body);

  async function signInScreen(options) {
    const page = await (await browser.profile(options)).newPage();
    await page.goto(system.manifest.console);
    await page.getByRole('button', { name: 'Use single sign-on' }).waitFor();
    return page;
  }

  /** It spares the seconds until the page would ask about its session by itself. */
  const comeBackTo = (page) => page.evaluate(() => globalThis.dispatchEvent(new Event('focus')));

  async function screensOf(page) {
    await page.getByRole('button', { name: 'Sign out' }).waitFor();
    return page.locator('nav[aria-label=Screens] a').allTextContents();
  }

  inBrowser('a password is typed with the keyboard alone, and the role decides the screens', async () => {
    await put('organisations/town', {});
    await put('users/pat', { organisation: 'town' });
    await system.api.setPassword('pat', 'the right one');
    const page = await signInScreen({ viewport: PHONE });
    await page.keyboard.insertText('pat');
    await page.keyboard.press('Tab');
    await page.keyboard.insertText('a wrong one');
    await page.keyboard.press('Enter');
    await page.getByRole('alert').getByText('The user or the password is wrong.').waitFor();
    expect(await violationsIn(page)).toEqual([]);
    await page.keyboard.insertText('the right one');
    await page.keyboard.press('Enter');
    expect(await screensOf(page)).toEqual(['Handset']);

    await put('users/pat', { organisation: 'town', role: 'administrator' });
    await comeBackTo(page);
    await page.getByRole('link', { name: 'Administer' }).waitFor();
    expect(await screensOf(page)).toEqual(['Dispatch', 'Handset', 'Administer']);

    await system.api.setPassword('pat', undefined);
    await comeBackTo(page);
    await page.getByRole('alert').getByText('The session has ended').waitFor();
  });

  inBrowser(
    'OpenID Connect turns a stranger away, leaves no token in the address, and signing out revokes it',
    async () => {
      await put('users/odile', { role: 'dispatcher' });
      const page = await signInScreen();
      provider.login = { user: '<b>stranger</b>' };
      await page.getByRole('button', { name: 'Use single sign-on' }).click();
      await page.getByRole('alert').getByText('"<b>stranger</b>" is not a user of this system.').waitFor();

      provider.login = { user: 'odile@example.org' };
      await page.getByRole('button', { name: 'Use single sign-on' }).click();
      expect([await screensOf(page), page.url()]).toEqual([['Dispatch', 'Handset'], system.manifest.console]);

      const token = await page.evaluate(() => globalThis.sessionStorage.getItem('mcptt.token'));
      expect((await askApi(system, token, 'GET', '/v1/session')).status).toBe(200);
      await page.getByRole('button', { name: 'Sign out' }).click();
      await page.getByRole('button', { name: 'Use single sign-on' }).waitFor();
      expect((await askApi(system, token, 'GET', '/v1/session')).status).toBe(401);
    },
  );
}
