import { after, before, test } from 'node:test';
import { Editor, launchBrowser } from '../support/browser';
import { tryExample } from '../support/example-import';
import { EXAMPLES, runsAlone } from '../support/examples';
import { NodeRed } from '../support/node-red';

let red: NodeRed;
let browser;
let editor: Editor;
before(async () => {
  [red, browser] = await Promise.all([NodeRed.start(), launchBrowser()]);
  editor = await Editor.open(browser, red);
});
after(() => Promise.all([browser.close(), red.stop()]));

for (const name of EXAMPLES)
  test(`${name} is imported tidy and valid${runsAlone(name) ? ', and shows output' : ''}`, () =>
    tryExample(editor, red, name));
