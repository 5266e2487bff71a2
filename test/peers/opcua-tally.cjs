// The receiving end of the OPC UA benchmark: it counts the changes of counters, and the steps that they skip.
// Node-RED loads it as the node `tally`. Run as a script, it is the bare node-opcua client to compare with,
// and the node `bare-script` is that client sending a message for each change.
const process = require('node:process');

const last = new Map();
const tally = { changes: 0, lost: 0 };

function take(name, value) {
  tally.changes++;
  tally.lost += Math.abs(value - (last.get(name) ?? value - 1) - 1);
  last.set(name, value);
}

function report() {
  const { user, system } = process.cpuUsage();
  return { ...tally, items: last.size, cpu: (user + system) / 1000 };
}

module.exports = (RED) => {
  RED.nodes.registerType('bare-script', function (config) {
    RED.nodes.createNode(this, config);
    void subscribe(config, (topic, { value, sourceTimestamp }) =>
      this.send({ topic, payload: value.value, timestamp: sourceTimestamp?.getTime() }),
    );
  });
  RED.nodes.registerType('tally', function (config) {
    RED.nodes.createNode(this, config);
    this.on('input', ({ topic, payload }) => {
      const value = payload?.value?.value ?? payload;
      if (topic === 'report') this.send(report());
      else if (typeof value === 'number' && topic !== 'subscriptionId') take(topic, value);
    });
  });
};

async function subscribe({ url, nodeIds, interval }, onChange) {
  const ua = require('node-opcua');
  ua.setWarningLogger(() => {});
  const client = ua.OPCUAClient.create({ endpointMustExist: false });
  await client.connect(url);
  const session = await client.createSession();
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: interval,
    requestedLifetimeCount: 600,
    maxNotificationsPerPublish: 0,
    publishingEnabled: true,
  });
  const items = nodeIds.map((nodeId) => ({ nodeId, attributeId: ua.AttributeIds.Value }));
  const group = ua.ClientMonitoredItemGroup.create(
    subscription,
    items,
    { samplingInterval: interval, queueSize: 10, discardOldest: true },
    ua.TimestampsToReturn.Source,
  );
  group.on('changed', (_item, dataValue, index) => onChange(nodeIds[index], dataValue));
}

if (require.main === module) {
  process.on('message', (message) =>
    message === 'report'
      ? process.send(report())
      : void subscribe(message, (name, { value }) => take(name, value.value)),
  );
  process.on('disconnect', () => process.exit(1));
}
