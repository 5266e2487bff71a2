import { after, before, test } from 'node:test';
import { Editor, launchBrowser } from '../support/browser';
import { tryExample } from '../support/example-import';
import { EXAMPLES } from '../support/examples';
import { Site } from '../support/mirror';
import { Mosquitto } from '../support/mosquitto';
import { NodeRed } from '../support/node-red';

let red: NodeRed;
let browser;
let editor: Editor;
let broker: Mosquitto;
let box: Site;
before(async () => {
  [red, browser, broker] = await Promise.all([NodeRed.start(), launchBrowser(), Mosquitto.start()]);
  [editor, box] = await Promise.all([Editor.open(browser, red), Site.runningBox(broker.port)]);
});
after(() => Promise.all([browser.close(), red.stop(), box.red.stop(), broker.stop()]));

for (const name of EXAMPLES)
  test(`${name} is imported tidy and valid, and shows output`, () => tryExample(editor, red, name, broker.port));
