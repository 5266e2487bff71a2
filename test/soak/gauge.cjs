// A Node-RED node that answers each message with what its process holds. Timers and sockets count whether or not they
// keep the process alive. With `msg.collect`, it collects the garbage of all threads and answers with their memory.
const { createHook } = require('node:async_hooks');
const { readdirSync } = require('node:fs');
const process = require('node:process');
const { setInterval } = require('node:timers');
const { measureHeap, measureWorkers } = require('./thread-gauge.cjs');

const [timers, threads] = [new Set(), new Set()];
const forgetEnded = () => timers.forEach((timer) => timer._destroyed && timers.delete(timer));

createHook({ init: (_id, type, _trigger, resource) => type === 'Timeout' && timers.add(resource) }).enable();
setInterval(forgetEnded, 1000).unref();
process.on('worker', (worker) => {
  worker.once('online', () => threads.add(worker));
  worker.once('exit', () => threads.delete(worker));
});

async function memory() {
  const main = measureHeap();
  const workers = await measureWorkers(threads);
  const sum = (heaps, part) => heaps.reduce((total, heap) => total + heap[part], 0);
  return {
    heap: main.heap,
    workerHeaps: sum(workers, 'heap'),
    code: sum([main, ...workers], 'code'),
    spare: sum([main, ...workers], 'spare'),
    resident: process.memoryUsage.rss() / 2 ** 20,
  };
}

function counts() {
  forgetEnded();
  return { descriptors: readdirSync('/dev/fd').length, timers: timers.size, threads: threads.size };
}

module.exports = (RED) => {
  RED.nodes.registerType('gauge', function (config) {
    RED.nodes.createNode(this, config);
    this.on('input', async ({ collect }) => this.send(collect ? await memory() : counts()));
  });
};
