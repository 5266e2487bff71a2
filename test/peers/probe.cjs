// A Node-RED node for tests and benchmarks. It tells the parent process what it receives, and does what that asks.
const process = require('node:process');

module.exports = (RED) => {
  RED.nodes.registerType('probe', function (config) {
    RED.nodes.createNode(this, config);
    this.on('input', (message) => process.send({ kind: 'message', id: config.id, message }));
  });
  RED.events.on('node-status', ({ id, status }) => process.send({ kind: 'status', id, status }));
  RED.events.on('flows:started', ({ config }) => process.send({ kind: 'started', rev: config.rev }));
  process.on('message', ({ kind, id, message }) => {
    if (kind === 'inject') RED.nodes.getNode(id).receive(message);
    if (kind !== 'usage') return;
    const { user, system } = process.cpuUsage();
    const { rss, heapUsed } = process.memoryUsage();
    process.send({
      kind,
      usage: { cpu: (user + system) / 1000, rss, heapUsed, resources: process.getActiveResourcesInfo() },
    });
  });
  process.on('disconnect', () => process.exit(1));
};
