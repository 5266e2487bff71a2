import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Sandbox } from '../../../../lib/core/sandbox/sandbox';

function sandboxOf(t, source, limits = {}) {
  const sandbox = new Sandbox({ scripts: [{ name: 'test.js', source }], limits: { time: 20_000, ...limits } });
  t.after(() => sandbox.close());
  return sandbox;
}

const EVALUATOR =
  'let runs = 0; function count() { return ++runs; } function evaluate(code) { return (0, eval)(code); }';

test('a script keeps its variables, waits for the host, and sees nothing else', async (t) => {
  const sandbox = sandboxOf(t, EVALUATOR, { memory: 128 });
  assert.deepEqual(await Promise.all([sandbox.run('count'), sandbox.run('count')]), [1, 2]);
  const host = (name, args) => (name === 'echo' ? Promise.resolve(args) : Promise.reject(new Error('no')));
  const run = (code) => sandbox.run('evaluate', [code], host);
  assert.deepEqual(await run('callHost("echo", "ü\\0😀", { a: 1 })'), ['ü\0😀', { a: 1 }]);
  assert.equal(await run('try { callHost("other") } catch (error) { error.message }'), 'no');
  assert.equal(await run('Promise.resolve(2).then((n) => n * 2)'), 4);
  assert.equal(await run('callHost.constructor("return typeof process + typeof require")()'), 'undefinedundefined');
  await assert.rejects(run('new Promise(() => {})'), /nothing will ever resolve/);
  await assert.rejects(run('throw "plain"'), /plain/);
  await assert.rejects(run('"x".repeat(9e6)'), /hands over more than/);
  assert.equal(await sandbox.run('count'), 3);
});

test('errors give the line', async (t) => {
  await assert.rejects(sandboxOf(t, '\nfunction f( {').run('f'), /test.js line 2: SyntaxError/);
  await assert.rejects(sandboxOf(t, 'function f() {\n\n null.x }').run('f'), /test.js line 3: TypeError/);
});

test('whatever runs away ends its run, and the next one works', async (t) => {
  const cases: any[] = [
    ['for (;;) try { for (;;); } catch {}', { time: 200 }, /time limit of 200 ms/],
    ['/(a+)+b/.test("a".repeat(50))', { time: 200 }, /time limit/],
    ['(function again() { Promise.resolve().then(again) })()', { time: 200 }, /time limit/],
    ['const all = []; for (;;) all.push({ n: all.length })', { memory: 16 }, /memory limit of 16 MB/],
    ['const all = []; for (;;) try { all.push(new Uint8Array(1e6)) } catch {}', {}, /memory limit/],
    ['let text = "x"; for (;;) text += text', {}, /memory limit/],
    ['(function deeper() { deeper() })()', {}, /stack/],
    ['for (;;) try { callHost("x") } catch {}', { calls: 50 }, /more than 50 calls/],
  ];
  for (const [code, limits, error] of cases) {
    const sandbox = sandboxOf(t, EVALUATOR, limits);
    await assert.rejects(sandbox.run('evaluate', [code]), error, code);
    assert.equal(await sandbox.run('count'), 1, code);
    sandbox.close();
  }
});

test('the garbage of many runs does not use up the memory', async (t) => {
  const sandbox = sandboxOf(
    t,
    'function f(text, fail) { const cycle = () => [cycle, text]; callHost("x", text); if (fail) throw new Error(text); return text }',
    { memory: 16 },
  );
  const text = 'x'.repeat(200_000);
  for (let run = 0; run < 60; run++) {
    assert.equal(await sandbox.run('f', [text], () => text), text);
    await assert.rejects(
      sandbox.run('f', [text, true], () => text),
      /xxx/,
    );
  }
});

test('closing ends a run that waits for the host, as does the limit on its duration', async (t) => {
  const sandbox = sandboxOf(t, EVALUATOR);
  const host = () => new Promise(() => sandbox.close());
  await assert.rejects(sandbox.run('evaluate', ['callHost("x")'], host), /stopped/);
  await assert.rejects(sandbox.run('count'), /stopped/);
  const hasty = sandboxOf(t, EVALUATOR, { duration: 300 });
  await assert.rejects(
    hasty.run('evaluate', ['callHost("x")'], () => new Promise(() => undefined)),
    /within 300 ms/,
  );
});
