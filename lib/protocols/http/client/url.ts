import { Fault } from '../../../core/common/errors';

/** Errors here quote nothing, because a URL may hold a secret. */
export function parseBaseUrl(text: string): URL {
  const complete = text.includes('://') ? text : `http://${text}`;
  const url = URL.canParse(complete) ? new URL(complete) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw new Fault('this is not an http:// or https:// URL', 'bad URL');
  if (url.username || url.password)
    throw new Fault(
      'remove the user name and password from the URL; they have fields of their own, which keep them out of the flow',
      'bad URL',
    );
  return url;
}

export function checkAddress(address: string): string {
  if (/^\s*[a-z][\w+.-]*:\/\//i.test(address))
    throw new Fault('an address is a path and query below the endpoint, not a whole URL', 'bad address');
  return address;
}

/** Puts an address below a base URL. Only path and query are ever set, so no address can change the host. */
export function resolveAddress(base: URL, address: string): URL {
  const [path = ''] = checkAddress(address).split('?', 1);
  const url = new URL(base);
  if (path) url.pathname = `${base.pathname.replace(/\/$/, '')}/${path.replace(/^\/+/, '')}`;
  url.search = [base.search.slice(1), address.slice(path.length + 1)].filter(Boolean).join('&');
  return url;
}
