import assert from 'node:assert/strict';
import type { Page } from 'playwright-core';
import { until } from '../../scripts/wait';
import { KEYS } from './schematic';

/** A schematic's page in Chromium. It notes each error, and each request that does not go to its own server. */
export class Screen {
  readonly errors: string[] = [];
  readonly requests: string[] = [];

  private constructor(readonly page: Page) {
    page.setDefaultTimeout(30_000);
    page.on('pageerror', (error) => this.errors.push(error.stack ?? error.message));
    page.on('console', (message) => message.type() === 'error' && this.errors.push(message.text()));
    page.on('dialog', (dialog) => this.errors.push(`a script ran: ${dialog.message()}`));
    page.on('request', (request) => this.requests.push(request.url()));
  }

  /** Signs in as `who`, unless that is null. */
  static async open(t, browser, url, who: keyof typeof KEYS | null = 'anna', options = {}) {
    const context = await browser.newContext({ viewport: { width: 1200, height: 800 }, locale: 'en-GB', ...options });
    t.after(() => context.close());
    const screen = new Screen(await context.newPage());
    await screen.page.goto(url);
    if (who) {
      await screen.page.locator('input[type=password]').fill(KEYS[who]);
      await screen.page.keyboard.press('Enter');
    }
    await screen.state('live');
    // The refusal before the sign-in.
    if (who) assert.match(screen.errors.shift() ?? '', /403/);
    return screen;
  }

  async state(name) {
    await this.page.waitForSelector(`body[data-state=${name}]`, { state: 'attached' });
  }

  shape(id) {
    return this.page.locator(`.shape[data-cell="${id}"]`);
  }

  /** The first painted part of a cell. */
  paint(id) {
    return this.shape(id).locator(':is(rect, path, ellipse):not([visibility=hidden])').first();
  }

  label(id) {
    return this.page.locator(`.label[data-cell="${id}"]`).locator('foreignObject, g > text').first();
  }

  async middleOf(id): Promise<[number, number]> {
    const { x, y, width, height } = await until(() => this.shape(id).boundingBox());
    return [x + width / 2, y + height / 2];
  }

  async click(id, button: 'left' | 'right' = 'left') {
    await this.page.mouse.click(...(await this.middleOf(id)), { button });
  }

  async hover(id) {
    await this.page.mouse.move(...(await this.middleOf(id)));
  }

  async choose(name) {
    await this.page.getByRole('menuitem', { name, exact: true }).click();
  }

  /** Waits until `read` gives what is wanted, and fails with what it last gave. */
  async expect(read: () => unknown, wanted) {
    let last;
    const check = async () => {
      last = await read();
      if (wanted instanceof RegExp) assert.match(String(last), wanted);
      else assert.deepEqual(last, wanted);
      return true;
    };
    await until(() => check().catch(() => false)).catch(check);
  }

  shows(id, text) {
    return this.expect(() => this.label(id).textContent(), text);
  }

  says(selector, text) {
    return this.expect(async () => (await this.page.locator(selector).allInnerTexts()).join('\n'), text);
  }

  camera() {
    return this.page.locator('.sheet').evaluate((sheet) => (sheet as HTMLElement).style.transform);
  }
}
