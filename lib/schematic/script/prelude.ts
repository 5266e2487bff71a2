/** How many things one interaction may do. */
export const MAX_EFFECTS = 100;

/**
 * Runs in the sandbox, and defines `runScript`. All scripts share that sandbox, so nothing of one may reach the next:
 * what is built in is frozen, and a variable that was never declared is removed. `osp` does nothing itself.
 * It lists what was asked for, and the server decides.
 */
export const PRELUDE = String.raw`(() => {
  const evaluate = Function('osp', '$value', '$text', '$own', '$code', 'return eval($code)');
  const textOf = (value) => (typeof value === 'object' ? JSON.stringify(value) : String(value));
  const stringsIn = (value) =>
    typeof value === 'string' ? [value] : value && typeof value === 'object' ? Object.values(value).flatMap(stringsIn) : [];

  function severityFor(severities, given) {
    const level = given === '' ? NaN : Number(given);
    const steps = severities.filter((each) => !each.fallback && each.severity > 0 === level > 0);
    const step = steps.findLast((each) => each.severity <= level) ?? (level > 0 ? steps[0] : undefined);
    return severities.find((each) => each.severity === level) ?? step ?? severities.find((each) => each.fallback);
  }

  function run(code, values, severities, effects) {
    const own = new WeakSet();
    const ask = (call) => (...args) => {
      if (!effects) throw new Error('osp.' + call + ' is for interactions, not for bindings');
      if (effects.push({ call, args }) > ${MAX_EFFECTS}) throw new Error('an interaction can make at most ${MAX_EFFECTS} calls');
    };
    const $own = (text) => {
      const script = { text };
      own.add(script);
      return script;
    };
    const $value = (index) => values[index];
    const $text = (parts) => parts.map((part) => (typeof part === 'number' ? textOf(values[part]) : part)).join('');
    const inScope = (text) => evaluate(osp, $value, $text, $own, text);
    const osp = {
      send: ask('send'),
      navigate: ask('navigate'),
      navigateTo: ask('navigate'),
      moveTo: ask('moveTo'),
      setLayer: ask('setLayer'),
      setPage: ask('setPage'),
      widgets: (id) =>
        new Proxy({}, {
          get: (_, method) =>
            typeof method === 'symbol' || method === 'toJSON' || method === 'then'
              ? undefined
              : (...args) => ask('widgets')(id, method, args),
        }),
      evaluate(script) {
        if (own.has(script)) return inScope(script.text);
        if (stringsIn(values).some((text) => /[^\p{L}\p{N} _.:-]/u.test(text) && String(script).includes(text)))
          throw new Error('osp.evaluate would run a value as code');
        return inScope(script);
      },
      alarmSeverity: (level) => severityFor(severities, level),
      alarmSeverityId: (id) =>
        severities.find((each) => each.id === id || each.id.endsWith('.' + id)) ?? severityFor(severities, ''),
    };
    return inScope(code);
  }

  globalThis.runScript = (code, values, severities, acting) => {
    const names = Reflect.ownKeys(globalThis);
    if (names.length > builtIn.size) for (const name of names) if (!builtIn.has(name)) delete globalThis[name];
    const effects = acting ? [] : undefined;
    try {
      const value = run(code, values, severities, effects);
      // JSON has no NaN, and would turn it into "leave the cell as it was drawn".
      const plain = typeof value === 'number' && !Number.isFinite(value) ? String(value) : value;
      if (acting === 'silently') return { effects };
      return { value: typeof plain === 'bigint' ? String(plain) : plain, effects };
    } catch (error) {
      const line = /<input>:(\d+)/.exec(error?.stack)?.[1];
      return { error: ((line ? 'line ' + line + ': ' : '') + String(error).replace(/^Error: /, '')).slice(0, 300) };
    }
  };

  const builtIn = new Set(Reflect.ownKeys(globalThis));
  const seen = new Set([globalThis]);
  const freeze = (object) => {
    if (Object(object) !== object || seen.has(object)) return;
    seen.add(Object.freeze(object));
    freeze(Object.getPrototypeOf(object));
    for (const name of Reflect.ownKeys(object)) freeze(Object.getOwnPropertyDescriptor(object, name).value);
  };
  for (const name of builtIn) {
    freeze(globalThis[name]);
    Object.defineProperty(globalThis, name, { writable: false, configurable: false });
  }
  for (const iterable of [[], '', new Map(), new Set()]) freeze(iterable[Symbol.iterator]());
})();`;
