import { NodeRedProcess } from '../../scripts/node-red-process';

/** A real Node-RED, with what tests ask of it. */
export class NodeRed extends NodeRedProcess<any> {
  static start(settings = {}, env = {}) {
    return new NodeRed({ settings, env }).launch();
  }

  /** Calls one of the routes that the editor uses. */
  async call(name: string, body = {}): Promise<any> {
    return (await this.post(`nodespace/api/${name}`, body)).json();
  }

  status(id: string) {
    return this.statuses.get(id) ?? {};
  }

  async statusMatching(id: string, pattern: RegExp) {
    await this.until(() => pattern.test(this.status(id).text ?? ''), `the status of ${id} to match ${pattern}`);
    return this.status(id);
  }

  logLines(pattern: RegExp) {
    return this.log.split('\n').filter((line) => pattern.test(line));
  }
}
