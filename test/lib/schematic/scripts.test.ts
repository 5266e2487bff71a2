import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import fc from 'fast-check';
import { compile } from '../../../lib/schematic/script/compile';
import { parseMenu } from '../../../lib/schematic/script/menu';
import { Script, ScriptRunner } from '../../../lib/schematic/script/runner';
import { parseSeverities } from '../../../lib/schematic/severities';
import { holdsAsync } from '../../support/property';

const runner = new ScriptRunner();
after(runner.hold());

const VALUES = {
  'Heat{2}': 3,
  'm[1].n': 4,
  'a.n': 51.5,
  'a.on': true,
  'a.s': 'LOCKED',
  'a.e': { x: 1 },
  '1st floor.t-1': 7,
};

function job(source, values: object = VALUES, acting?: true) {
  const script = new Script(compile(source, true));
  return { script, values: script.compiled.paths.map((path) => values[path] ?? ''), acting };
}

/** Runs the jobs as the evaluator does: again, until each has had its turn. */
async function runAll(jobs, severities: object[] = []) {
  const results = new Map();
  while (results.size < jobs.length) {
    const open = jobs.filter((each) => !results.has(each));
    for (const [at, result] of (await runner.run(open, parseSeverities(severities))).entries())
      if (result) results.set(open[at], result);
  }
  return jobs.map((each) => results.get(each));
}
const run = async (...args: Parameters<typeof job>) => (await runAll([job(...args)]))[0];

for (const [source, wanted] of [
  ['${a.n} > 50', true],
  ['${Heat{2}} * ${m[1].n}', 12],
  ["'${a.on}' === 'true'", true],
  ['"${a.n}" + 1', '51.51'],
  ['${a.n}.toFixed(0)', '52'],
  ['${ 1st floor.t-1 } * 2', 14],
  ["'[${missing}]' + typeof ${missing}", '[]string'],
  ["JSON.parse('${a.e}').x + ${a.e}.x", 2],
  ['`${a.s} at ${a.n}`', 'LOCKED at 51.5'],
  ['const t = ${a.n}; `${t} ${t.toFixed(0)} ${Math.floor(${a.n})} ${a.s}`', '51.5 52 51 LOCKED'],
  ["let c = 1; switch ('${a.s}') { case 'LOCKED': c = 2; break; } c;", 2],
  ["if (${a.on}) 'yes'; else 'no';", 'yes'],
  ["let a = 1\n'${a.s}'", 'LOCKED'],
  ["({ '${a.s}': 1 }).LOCKED", 1],
  ["// ${unused}\n'it\\'s ${a.s}\\n'", "it's LOCKED\n"],
  ["if (${a.on}) return 'early'; return 'late'", 'early'],
  ['${a.n} °C', '51.5 °C'],
  ['#ff3200', '#ff3200'],
  ['Level: ${a.n}', 'Level: 51.5'],
  ['T = ${a.n}', 'T = 51.5'],
  ['P-101', 'P-101'],
  ['${a.s}.length * 1e1 + Math.E * 0', 60],
  ['const n = ${a.n}\nn * 2', 103],
  [
    "class E extends Error { constructor() { super(); this.name = 'E'; this.message = 'm'; } }; String(new E())",
    'E: m',
  ],
  ['osp.evaluate("\'${a.s}\'.length + ${a.n}")', 57.5],
  ["let code = '1 + ${a.n}'; osp.evaluate(code)", 52.5],
  ['0 / 0', 'NaN'],
  ['[0, 1, 100, 399, 500, 550, 1000, 5000, "", "x"].map((n) => osp.alarmSeverity(n).name[0]).join("")', 'CIIIUWEEUU'],
  ["[osp.alarmSeverityId('root.alarms.severities.clear').severity, osp.alarmSeverityId('nope').fallback]", [0, true]],
  [
    'Object.keys(osp.alarmSeverity(700)).join()',
    'id,name,description,fallback,severity,fgColor,bgColor,fgHiColor,bgHiColor',
  ],
] as const) {
  test(`${source} gives ${JSON.stringify(wanted)}`, async () => assert.deepEqual(await run(source), { value: wanted }));
}

test('severities can be edited', async () => {
  const own = [
    { name: 'Minor', severity: '1', bgColor: 'Yellow' },
    { id: 'x.major', name: 'Major', severity: 5 },
  ];
  const [{ value }] = await runAll([job("[osp.alarmSeverity(2).bgColor, osp.alarmSeverityId('x.major').name]")], own);
  assert.deepEqual(value, ['yellow', 'Major']);
  assert.throws(
    () => parseSeverities([{ name: 'a', severity: 1, bgColor: 'red;x=1' }]),
    /severity 1: bgColor: .* is not a colour/,
  );
});

test('no value is ever run as code, wherever its placeholder stands', async () => {
  const hostile = fc.constantFrom(
    "');alert(1)//",
    '"+1+"',
    '`${1}`',
    '\\',
    '\n',
    '${v}',
    '*/',
    '__placeholder0__',
    '$&',
  );
  const texts = fc.array(fc.oneof(hostile, fc.string()), { maxLength: 4 }).map((parts) => parts.join(''));
  const source = '[\'${v}\', "${v}", `${v}`, ${v} /* ${v} */, osp.evaluate("\'${v}\'")]';
  await holdsAsync(
    fc.asyncProperty(texts, async (v) => assert.deepEqual(await run(source, { v }), { value: Array(5).fill(v) })),
  );
  assert.deepEqual(await run('let code = "\'${v}\'"; osp.evaluate(code)', { v: "'+(1+1)+'" }), {
    error: 'line 1: osp.evaluate would run a value as code',
  });
});

test('errors give their line', async () => {
  assert.throws(() => compile('let a = 1;\nlet b = ${a.n} +;', true), /^Error: line 2: Unexpected token$/);
  assert.throws(() => compile('/${a.s}/.test("x")'), /\/\$\{a.s\}\/ is not valid here/);
  assert.throws(() => compile('1;'.repeat(50_001)), /longer than 100000 characters/);
  assert.match((await run('1;\n${a.s}.nope()')).error, /^line 2: TypeError/);
  assert.match((await run("osp.send({id: 'a', content: 1})")).error, /osp.send is for interactions, not for bindings/);
  assert.match((await run("for (;;) osp.setPage('a')", {}, true)).error, /at most 100 calls/);
});

test('nothing that one script does reaches the next', async () => {
  const meddling =
    'leak = 1; var v = 2; let l = 3; Math.round = () => 0; JSON = 0; Array.prototype.map = 0; Object.prototype.toString = 0; runScript = 0; 1';
  const looking =
    '[typeof leak, typeof v, typeof l, typeof process, Math.round(String({}).length / 8), JSON.stringify([1].map(String))]';
  const results = await runAll([job(meddling), job(looking), job(meddling)]);
  assert.deepEqual(results, [{ value: 1 }, { value: [...Array(4).fill('undefined'), 2, '["1"]'] }, { value: 1 }]);
});

for (const [what, source, cause] of [
  ['loops', 'for (;;) {}', /time limit of 100 ms/],
  ['loops and catches', 'for (;;) try { for (;;) {} } catch {}', /time limit of 100 ms/],
  ['loops in promises', '(function again() { Promise.resolve().then(again); })()', /limit/],
  ['loops in slow built-ins', "const s = 'x'.repeat(3e6); for (;;) s.indexOf('y')", /time limit of 100 ms/],
  ['takes all memory', 'const all = []; for (;;) all.push(new ArrayBuffer(8e6))', /memory limit/],
] as const) {
  test(`a script that ${what} fails alone, and is paused for longer each time`, async () => {
    const jobs = [job('1'), job(source), job('2')];
    const [before, failed, behind] = await runAll(jobs);
    assert.deepEqual([before, behind], [{ value: 1 }, { value: 2 }]);
    assert.match(failed.error, cause);
    assert.deepEqual(
      jobs.map(({ script }) => script.strikes),
      [0, 1, 0],
    );
    const now = performance.now();
    jobs[1].script.note(100, true);
    assert.ok(jobs[1].script.notBefore >= now + 4000);
  });
}

test('a script that is always slow gets a twentieth of the time; one slow run costs nothing', () => {
  const { script } = job('1');
  script.note(80, false);
  assert.ok(script.notBefore <= performance.now());
  const now = performance.now();
  script.note(60, false);
  assert.ok(script.notBefore >= now + 1200);
});

test('a menu may be written in three ways', () => {
  const list =
    '[{"Label": "$[x]", "command": "1", "confirmation": {}, "closeAfterInteraction": "false"}, {"label": "Info"},]';
  for (const source of [list, `"osp-menu": ${list}`, `{"osp-menu": ${list}}`]) {
    const items = parseMenu(source, (text) => text.replace('$[x]', 'Open')).map(({ item }) => item);
    assert.deepEqual(JSON.parse(JSON.stringify(items)), [
      { label: 'Open', confirmation: {}, closeAfterInteraction: false, enabled: true },
      { label: 'Info', closeAfterInteraction: true, enabled: false },
    ]);
  }
  assert.throws(() => parseMenu('[{"label": "a", "command": "("}]', String), /item 1: command: line 1/);
  assert.throws(() => parseMenu('[{label: 1}]', String), /menu line 1, column 3: not valid JSON/);
});
