// A Node-RED node that answers each message with what its process holds. Timers and sockets count whether or not they
// keep the process alive. With `msg.collect`, garbage is collected first, which needs --expose-gc.
const { createHook } = require('node:async_hooks');
const { readdirSync } = require('node:fs');
const process = require('node:process');
const { setInterval } = require('node:timers');
const v8 = require('node:v8');

const [timers, threads] = [new Set(), new Set()];
const forgetEnded = () => timers.forEach((timer) => timer._destroyed && timers.delete(timer));

createHook({ init: (_id, type, _trigger, resource) => type === 'Timeout' && timers.add(resource) }).enable();
setInterval(forgetEnded, 1000).unref();
process.on('worker', (worker) => threads.add(worker.once('exit', () => threads.delete(worker))));

module.exports = (RED) => {
  RED.nodes.registerType('gauge', function (config) {
    RED.nodes.createNode(this, config);
    this.on('input', ({ collect }) => {
      forgetEnded();
      // What the first pass finalises, the second frees.
      for (let pass = 0; collect && pass < 2; pass++) globalThis.gc();
      const { heapUsed, external, rss } = process.memoryUsage();
      // Counting the code walks the heap.
      const { code_and_metadata_size = 0, bytecode_and_metadata_size = 0 } = collect ? v8.getHeapCodeStatistics() : {};
      const code = code_and_metadata_size + bytecode_and_metadata_size;
      this.send({
        heap: (heapUsed + external) / 2 ** 20,
        code: code / 2 ** 20,
        resident: rss / 2 ** 20,
        descriptors: readdirSync('/dev/fd').length,
        timers: timers.size,
        threads: threads.size,
      });
    });
  });
};
