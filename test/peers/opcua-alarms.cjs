// node-opcua's own Alarms and Conditions, on 127.0.0.1 only. It shares no code with the package.
// With a `folder` it is a server whose object Line has the alarms A0, A1, …; with a `url` it is the bare client that
// the benchmark compares with. Either answers each message with one.
const events = require('node:events');
const process = require('node:process');
const ua = require('node-opcua');

const FIELDS = [
  ...['EventId', 'EventType', 'SourceName', 'Time', 'Message', 'Severity', 'ConditionName', 'BranchId', 'Retain'],
  ...['ActiveState.Id', 'AckedState.Id', 'EnabledState.Id'],
];

async function serve({ folder, count }) {
  const store = () => new ua.OPCUACertificateManager({ rootFolder: folder });
  const server = new ua.OPCUAServer({
    host: '127.0.0.1',
    hostname: '127.0.0.1',
    port: 0,
    serverCertificateManager: store(),
    userCertificateManager: store(),
  });
  await server.initialize();
  const { addressSpace } = server.engine;
  const { objects } = addressSpace.rootFolder;
  const plant = addressSpace.registerNamespace('urn:test:plant');
  addressSpace.installAlarmsAndConditionsService();
  const line = plant.addObject({
    browseName: 'Line',
    nodeId: 's=Line',
    organizedBy: objects,
    eventSourceOf: objects.server,
    eventNotifier: 1,
  });
  objects.server.addReference({ referenceType: 'HasNotifier', nodeId: line.nodeId });
  const alarms = Array.from({ length: count }, (_, index) =>
    plant.instantiateAlarmCondition('AlarmConditionType', {
      browseName: `A${index}`,
      nodeId: `s=A${index}`,
      conditionName: `A${index}`,
      conditionSource: line,
      inputNode: ua.NodeId.nullNodeId,
    }),
  );
  const set = (index, active) => {
    const alarm = alarms[index];
    if (active) alarm.activateAlarm();
    else alarm.deactivateAlarm(!alarm.currentBranch().getAckedState());
    const retain = alarm.currentBranch().getRetain();
    alarm.raiseNewCondition({ message: `Alarm number ${index} of the line`, severity: 700, retain });
  };
  await server.start();
  return {
    url: () => `opc.tcp://127.0.0.1:${server.endpoints[0].port}`,
    set,
    acknowledge: (index) => alarms[index].acknowledgeAndAutoConfirmBranch(alarms[index].currentBranch(), 'seen'),
    acked: (index) => alarms[index].currentBranch().getAckedState(),
    sessions: () => server.currentSessionCount,
    burst(events) {
      for (let at = 0; at < events; at++) set(at % count, Math.floor(at / count) % 2 === 0);
    },
  };
}

async function listen({ url }) {
  const client = ua.OPCUAClient.create({ endpointMustExist: false, defaultTransactionTimeout: 120_000 });
  await client.connect(url);
  const session = await client.createSession();
  const subscription = await session.createSubscription2({
    requestedPublishingInterval: 100,
    requestedLifetimeCount: 6000,
    maxNotificationsPerPublish: 0,
    publishingEnabled: true,
  });
  const item = await subscription.monitor(
    { nodeId: 'i=2253', attributeId: ua.AttributeIds.EventNotifier },
    { samplingInterval: 0, queueSize: 50_000, filter: ua.constructEventFilter([...FIELDS, 'ConditionId']) },
    ua.TimestampsToReturn.Neither,
  );
  let received = 0;
  let check = () => {};
  item.on('changed', () => check(++received));
  return {
    receive: (total) => new Promise((resolve) => (check = () => received >= total && resolve())()),
    leave: () => client.disconnect(),
  };
}

const options = JSON.parse(process.argv[2]);
// The library fails at the eleventh monitored item of an object, and those of lost sessions count.
events.setMaxListeners(0);
ua.setWarningLogger(() => {});
ua.setErrorLogger(() => {});
const ready = options.url ? listen(options) : serve(options);
const answer = async ([command, ...parameters]) =>
  process.send({ result: await (await ready)[command](...parameters) });
process.on('message', (message) => void answer(message));
process.on('disconnect', () => process.exit(1));
