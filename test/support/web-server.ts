import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import path from 'node:path';

/** A key and a self-signed certificate for 127.0.0.1. */
export function selfSigned() {
  const cwd = mkdtempSync(path.join(tmpdir(), 'nodespace-tls-'));
  const command = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert -subj /CN=test';
  execFileSync('openssl', [...command.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1'], { cwd, stdio: 'ignore' });
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(path.join(cwd, name), 'utf8'));
  rmSync(cwd, { recursive: true });
  return { key, cert };
}

/** Node.js's own server on loopback. It records requests, and a test may change how it answers. */
export class WebServer {
  port = 0;
  url = '';
  readonly requests: any[] = [];
  private readonly server;

  private constructor(
    public answer: (request, response) => unknown,
    tls,
  ) {
    const serve = (request, response) => {
      let body = '';
      request.setEncoding('utf8').on('data', (chunk) => (body += chunk));
      request.on('end', () => {
        this.requests.push({ method: request.method, url: request.url, headers: request.headers, body });
        this.answer(request, response);
      });
    };
    this.server = tls ? https.createServer(tls, serve) : http.createServer(serve);
  }

  static async start(t, answer: WebServer['answer'], tls?) {
    const server = new WebServer(answer, tls);
    await server.listen();
    server.url = `${tls ? 'https' : 'http'}://127.0.0.1:${server.port}`;
    t.after(() => server.close());
    return server;
  }

  async listen() {
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    this.port = (this.server.address() as AddressInfo).port;
  }

  close() {
    this.server.close();
    this.server.closeAllConnections();
  }
}

export const answerWith =
  (body, type = 'application/json', status = 200) =>
  (_request, response) =>
    response
      .writeHead(status, { 'Content-Type': type })
      .end(typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body));

export const endpointAt = (url, settings = {}) => ({ id: 'web', type: 'nodespace-http-endpoint', url, ...settings });
