import { test } from 'node:test';
import { launchBrowser } from '../support/browser';
import { runDemo } from '../support/examples';
import { NodeRed } from '../support/node-red';
import { install, Snapshot } from '../support/npm';

test('installed from a git URL, the package builds itself and runs the demo', async (t) => {
  const [snapshot, red] = [new Snapshot(), new NodeRed({ bare: true })];
  t.after(() => red.stop().then(() => snapshot.remove()));
  await install(red.userDir, ['--allow-git=root', await snapshot.gitUrl()]);
  const browser = await launchBrowser();
  t.after(() => browser.close());
  await runDemo(browser, await red.launch());
});
