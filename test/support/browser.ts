import type { Page } from 'playwright-core';
import type { NodeRed } from './node-red';

export { launchBrowser } from '../../scripts/browser';

/** Opens a page, and waits until it shows each of the texts. */
export async function expectTexts(browser, url: string, ...texts: (string | RegExp)[]) {
  const page: Page = await browser.newPage();
  try {
    await page.goto(url);
    for (const text of texts) await page.getByText(text).first().waitFor({ timeout: 60_000 });
  } finally {
    await page.close();
  }
}

/** The Node-RED editor in Chromium, used as a person would. */
export class Editor {
  /** Console errors, uncaught exceptions, and what Node-RED logs when it catches one from a panel. */
  readonly errors: string[] = [];

  private constructor(
    readonly page: Page,
    private readonly red: NodeRed,
  ) {
    page.setDefaultTimeout(30_000);
    page.on('pageerror', (error) => this.errors.push(error.stack ?? error.message));
    page.on('console', (message) => {
      if (message.type() === 'error' || /onedit|onpalette|Validation error|Definition error/.test(message.text()))
        this.errors.push(message.text());
    });
  }

  static async open(browser, red: NodeRed, locale = 'en-US', login?: { username: string; password: string }) {
    const editor = new Editor(await browser.newPage({ locale, viewport: { width: 1500, height: 1000 } }), red);
    await editor.page.goto(red.url);
    if (login) {
      for (const [name, value] of Object.entries(login)) await editor.page.fill(`#node-dialog-login-${name}`, value);
      await editor.page.click('#node-dialog-login-submit');
      await editor.page.waitForSelector('#node-dialog-login', { state: 'detached' });
    }
    await editor.page.waitForSelector('.red-ui-palette-node[data-palette-type="nodespace-in"]', { state: 'attached' });
    // The palette is filled before the flows are loaded, and a progress bar that is not there yet counts as hidden.
    await editor.page.waitForSelector('#red-ui-loading-progress', { state: 'hidden' });
    // In a list that slides open, an entry seems to stand still, and then moves between the press and the release of a click.
    await editor.page.evaluate('$.fx.off = true');
    return editor;
  }

  get panel() {
    return this.page.locator('.nodespace-panel').last();
  }

  /** Drags a node from the palette into the flow, and returns its id. */
  async addFromPalette(type: string): Promise<string> {
    const { page } = this;
    const nodes = `RED.nodes.filterNodes({ type: '${type}' })`;
    const before = await page.evaluate<number>(`${nodes}.length`);
    await page.locator(`.red-ui-palette-node[data-palette-type="${type}"]`).hover();
    await page.mouse.down();
    await page.mouse.move(600, 400, { steps: 3 });
    await page.mouse.up();
    return String(await (await page.waitForFunction(`${nodes}[${before}]?.id`)).jsonValue());
  }

  /** Opens the panel of a flow node or a config node. */
  async edit(id: string) {
    await this.page.evaluate(`{
      const node = RED.nodes.node(${JSON.stringify(id)});
      if (node._def.category === 'config') RED.editor.editConfig('', node.type, node.id); else RED.editor.edit(node);
    }`);
    await this.panel.waitFor();
    // The tray slides in, and then takes the focus.
    await this.page.waitForFunction(
      `$('.red-ui-tray').last().css('right') === '0px' && document.activeElement.closest('.red-ui-tray')`,
    );
  }

  field(name: string) {
    return this.panel.locator(`#node-input-${name}, #node-config-input-${name}`);
  }

  async close(button: 'ok' | 'cancel' = 'ok') {
    await this.page.locator(`#node-dialog-${button}, #node-config-dialog-${button}`).last().click();
    await this.page.waitForSelector('.red-ui-tray', { state: 'detached' });
  }

  async deploy() {
    const deployed = this.page.waitForResponse(
      (response) => response.url().endsWith('/flows') && response.request().method() === 'POST',
    );
    await this.page.click('#red-ui-header-button-deploy');
    await deployed;
  }

  /** A node as the runtime has stored it. */
  async deployed(id: string) {
    const flows = await (await fetch(`${this.red.url}/flows`)).json();
    return flows.find((node) => node.id === id);
  }

  /** Leaves a picture in the folder `SCREENSHOTS`, if that is set. */
  async screenshot(name: string) {
    const folder = process.env.SCREENSHOTS;
    if (folder)
      await this.page.screenshot({ path: `${folder}/${name}.png`, style: '#red-ui-notifications { display: none }' });
  }

  /** Drops files on the open panel. */
  async drop(files: Record<string, string | Buffer>) {
    const list = Object.entries(files).map(([name, content]) => [name, [...Buffer.from(content)]]);
    const dataTransfer = await this.page.evaluateHandle(`{
      const transfer = new DataTransfer();
      for (const [name, bytes] of ${JSON.stringify(list)}) transfer.items.add(new File([Uint8Array.from(bytes)], name));
      transfer;
    }`);
    await this.panel.dispatchEvent('drop', { dataTransfer });
  }

  async upload(button: string, name: string, content: string | Buffer) {
    const chooser = this.page.waitForEvent('filechooser');
    await this.panel.getByRole('button', { name: button }).first().click();
    await (await chooser).setFiles({ name, mimeType: 'text/plain', buffer: Buffer.from(content) });
  }
}
