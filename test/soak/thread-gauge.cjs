// Is loaded into every thread of the Node-RED under test, so that gauge.cjs can ask each worker for its heap.
const process = require('node:process');
const v8 = require('node:v8');
const { isMainThread, threadId } = require('node:worker_threads');

const MB = 2 ** 20;

/** This thread's heap after a collection, which needs --expose-gc. */
function measureHeap() {
  // What the first pass finalises, the second frees.
  for (let pass = 0; pass < 2; pass++) globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  const { code_and_metadata_size, bytecode_and_metadata_size } = v8.getHeapCodeStatistics();
  const code = code_and_metadata_size + bytecode_and_metadata_size;
  return {
    heap: (heapUsed + external - code) / MB,
    code: code / MB,
    spare: (v8.getHeapStatistics().total_physical_size - heapUsed) / MB,
  };
}

const channel = new BroadcastChannel('gauge');
channel.unref();
if (!isMainThread)
  channel.onmessage = ({ data }) => data === 'measure' && channel.postMessage({ threadId, ...measureHeap() });

/** The heaps of these workers. One that ends meanwhile counts as empty. */
function measureWorkers(workers) {
  const waiting = new Map();
  channel.onmessage = ({ data }) => waiting.get(data.threadId)?.(data);
  channel.postMessage('measure');
  const answerOf = (worker) =>
    new Promise((resolve) => {
      const ended = () => resolve({ heap: 0, code: 0, spare: 0 });
      worker.once('exit', ended);
      waiting.set(worker.threadId, (heap) => {
        worker.off('exit', ended);
        resolve(heap);
      });
    });
  return Promise.all([...workers].map(answerOf));
}

module.exports = { measureHeap, measureWorkers };
