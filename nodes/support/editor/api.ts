import { t } from './i18n';

/** Calls a route of the runtime. jQuery is used because Node-RED has taught it the admin root and the log-in token. */
export async function call<T>(name: string, body: object, timeout = 10_000): Promise<T> {
  let answer: { result: T; error?: string };
  try {
    const request = {
      url: `nodespace/api/${name}`,
      method: 'POST',
      contentType: 'application/json',
      data: JSON.stringify(body),
      timeout,
    };
    answer = (await $.ajax(request)) as typeof answer;
  } catch (error) {
    const { status } = error as JQuery.jqXHR;
    throw new Error(t(status === 401 ? 'common.api.forbidden' : 'common.api.failed', { status }), { cause: error });
  }
  if (answer.error !== undefined) throw new Error(answer.error);
  return answer.result;
}

/** Returns a function to call on each keystroke. It asks once typing pauses, and drops answers that came too late. */
export function whenIdle<T>(
  ask: () => Promise<T>,
  show: (result: T) => void,
  fail: (error: unknown) => void,
): () => void {
  let timer: number | undefined;
  let latest = 0;
  return () => {
    const turn = ++latest;
    window.clearTimeout(timer);
    timer = window.setTimeout(() => {
      ask().then(
        (result) => turn === latest && show(result),
        (error: unknown) => turn === latest && fail(error),
      );
    }, 200);
  };
}
