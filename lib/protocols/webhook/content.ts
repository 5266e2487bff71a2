import type { IncomingMessage } from 'node:http';
import { messageOf, problemOf } from '../../core/common/errors';
import { getOrAdd } from '../../core/common/objects';
import { quote } from '../../core/common/text';
import { parseJsonBody } from '../../core/content/json-body';
import type { Value } from '../../core/values/types';
import { anyBody, type Body, looksLikeJson, parseBody } from './body';
import type { Query } from './query';
import { RefusedCall } from './refusal';
import type { Rule } from './rule';

/** The field of a form in which GitHub and Slack send their JSON. */
const ENVELOPE = 'payload';

/** What a hook's values take from the body: nothing, all of it, or fields. */
export type BodyUse = 'none' | 'whole' | 'fields';

export interface Arrival {
  readonly request: Pick<IncomingMessage, 'method' | 'headers'>;
  readonly bytes: Buffer;
  readonly query: Query;
  /** Set if a signature alone vouches for the call. It covers the body, and not the query. */
  readonly signed: boolean;
}

/** What a call carries, in its body and its query. */
export class Content {
  readonly payload: Value | Buffer;
  private readonly body: Body;
  private readonly unwrapped = new Map<string, Value>();

  constructor(
    private readonly arrival: Arrival,
    use: BodyUse,
  ) {
    const { request, bytes, query, signed } = arrival;
    const wanted = request.method === 'GET' || (use === 'fields' && query.text !== '' && !signed);
    const inQuery = wanted && bytes.length === 0;
    if (use === 'none') {
      this.body = { text: '', value: '' };
      this.payload = inQuery ? query.fields : anyBody(bytes, request.headers);
    } else {
      this.body = inQuery ? query.asBody : parseBody(bytes, request.headers, use === 'fields');
      this.payload = this.body.value;
    }
  }

  /** The part of the call that a rule looks in, with its value as the rule's field path sees it. */
  bodyFor({ inQuery, steps, field, pick }: Rule): Body {
    const { query, signed } = this.arrival;
    if (inQuery && signed && query.text !== '')
      throw new RefusedCall(
        422,
        'a signature does not cover the query; send the value in the body, or use a key instead of a signature',
        {
          field,
        },
      );
    const body = inQuery ? query.asBody : this.body;
    const { form, text } = body;
    if (!form || !problemOf(() => pick(form))) return body;
    const name = String(steps[0]);
    const [own, envelope] = [Object.hasOwn(form, name) ? form[name] : undefined, form[ENVELOPE]];
    if (looksLikeJson(own)) return { text, value: { [name]: this.unwrap(name, own) } };
    if (own === undefined && typeof envelope === 'string' && /^[\s[]*\{/.test(envelope))
      return { text, value: this.unwrap(ENVELOPE, envelope) };
    return body;
  }

  /** Broken JSON is an error of its own. Taken for a missing field, it would bring in a default. */
  private unwrap(name: string, json: string): Value {
    try {
      return getOrAdd(this.unwrapped, json, () => parseJsonBody(json));
    } catch (error) {
      throw new RefusedCall(400, `the form's field ${quote(name)}: ${messageOf(error).replace('the body', 'it')}`);
    }
  }
}
