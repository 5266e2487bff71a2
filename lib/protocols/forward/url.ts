import { Fault } from '../../core/common/errors';
import type { TARGETS } from './target';

const FORMS = {
  influx: { schemes: ['http:', 'https:'], example: 'http://127.0.0.1:8086/write?db=nodespace' },
  postgres: { schemes: ['postgres:', 'postgresql:'], example: 'postgres://127.0.0.1:5432/nodespace' },
} as const;

export type Database = Exclude<(typeof TARGETS)[number], 'flow'>;

export const defaultUrl = (target: Database): string => FORMS[target].example;

/** Blank stands for a database on this box. Errors do not quote the text, which may hold a secret. */
export function parseTargetUrl(target: Database, text: string): URL {
  const { schemes, example } = FORMS[target];
  const url = URL.canParse(text || example) ? new URL(text || example) : undefined;
  if (!url || !schemes.some((scheme) => scheme === url.protocol))
    throw new Fault(`the URL must look like ${example}`, 'bad URL');
  if (url.password || url.searchParams.has('p') || url.searchParams.has('password'))
    throw new Fault(
      'a password in the URL would be exported with the flow; use the field "Password"',
      'password in URL',
    );
  if (target === 'influx' && url.pathname === '/')
    throw new Fault('the URL lacks the path for writing: /write?db=… or /api/v2/write?org=…&bucket=…', 'bad URL');
  return url;
}
