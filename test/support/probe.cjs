// A Node-RED node for tests. It tells the parent process what it receives, and does what that asks.
const process = require('node:process');

module.exports = (RED) => {
  RED.nodes.registerType('probe', function (config) {
    RED.nodes.createNode(this, config);
    this.on('input', (message) => process.send({ kind: 'message', id: config.id, message }));
  });
  RED.events.on('node-status', ({ id, status }) => process.send({ kind: 'status', id, status }));
  RED.events.on('flows:started', () => process.send({ kind: 'started' }));
  process.on('message', ({ kind, id, message }) => {
    if (kind === 'inject') RED.nodes.getNode(id).receive(message);
    if (kind === 'resources') process.send({ kind, resources: process.getActiveResourcesInfo() });
  });
  process.on('disconnect', () => process.exit(1));
};
