import { Fault } from '../../../core/common/errors';
import { describeNetworkError } from '../../../core/link/network-errors';

/** No connection came about, so the server has seen nothing. */
export class Unreachable extends Fault {}

/** A kept connection turned out to be closed. */
export class StaleConnection extends Fault {}

/** The request has set out, and its time is over. */
export class Unanswered extends Fault {}

/** The request's node has closed. */
export class Stopped extends Fault {}

export const stopped = (): Fault => new Stopped('the request was stopped', 'stopped');

const TLS_NODE = 'a TLS configuration (under "TLS" in the endpoint)';

/** By a pattern of the error's code and message. The first that matches counts. */
const REMEDIES: readonly (readonly [RegExp, string])[] = [
  [/^HPE_/, 'if curl reads this server, switch on "Accept sloppy answers" in the endpoint'],
  [/wrong version number|packet length too long/, 'the port does not seem to speak TLS; try http:// in the URL'],
  [/certificate required|bad certificate|unknown ca/, `${TLS_NODE} can give a client certificate`],
  [
    /unsupported protocol|protocol version|handshake failure|too small|too weak|legacy|insufficient security|wrong signature type|before secure TLS|DH_PARAM_SIZE/,
    'for an old device, switch on "Allow old TLS" in the endpoint',
  ],
  [/ALTNAME/, `${TLS_NODE} can give the server name that the certificate has`],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET/, `check this box's clock; ${TLS_NODE} can switch the certificate check off`],
  [/SELF_SIGNED|UNABLE_TO_(?:GET|VERIFY)/, `${TLS_NODE} can trust it as a CA certificate`],
];

/** A failure of the network, of TLS or of the parser in words, with the option that may mend it. */
export function explain(error: unknown, Kind: typeof Fault = Fault): Fault {
  const { code = '', message = '' } = error as Partial<NodeJS.ErrnoException>;
  // OpenSSL puts its reason between an error number and the name of a source file.
  const reason = /SSL routines:[^:]*:([^:]+)/.exec(message)?.[1];
  const cause = reason ? `TLS failed: ${reason}` : describeNetworkError(error);
  const remedy = REMEDIES.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1];
  return new Kind(remedy ? `${cause}; ${remedy}` : cause, cause, { cause: error });
}
