import { test } from 'node:test';
import { runExample } from '../support/examples';
import { NodeRed } from '../support/node-red';
import { install, Snapshot } from '../support/npm';

test('installed from a git URL, the package builds itself and runs the demo', async (t) => {
  const [snapshot, red] = [new Snapshot(), new NodeRed({ bare: true })];
  t.after(() => red.stop().then(() => snapshot.remove()));
  await install(red.userDir, ['--allow-git=root', await snapshot.gitUrl()]);
  await runExample(await red.launch(), 'demo.json');
});
