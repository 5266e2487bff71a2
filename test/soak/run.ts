// `npm run soak` runs the full soak. SEED chooses other faults, and MINUTES another length than an hour.
import { writeFileSync } from 'node:fs';
import { cpus, loadavg, tmpdir } from 'node:os';
import path from 'node:path';
import { median } from '../../bench/support';
import { installLine, provideTools, PYMODBUS, SSHD } from '../../scripts/system-packages';
import { Soak } from './soak';

const BACK_WITHIN = 15_000;
const ROUNDS = 12;

const seed = process.env.SEED ?? '1';
const length = Number(process.env.MINUTES ?? 60);
const start = Date.now();
const minutes = () => ((Date.now() - start) / 60_000).toFixed(1);

const soak = new Soak({
  seed,
  // A deploy also frees what a node has hoarded, so the last rounds have none.
  rounds: Array.from({ length: ROUNDS }, (_, round) => ({
    faults: 90,
    deploys: round < 6 ? 50 : 0,
    seconds: (60 * length) / ROUNDS,
  })),
  warmUp: 2,
  growth: { heap: 3, workerHeaps: 8 },
  onRound: ({ heap, workerHeaps, code, spare, resident, descriptors, timers, threads }, { faults, box }) =>
    console.log(
      `${minutes()} min, ${faults} faults, ${box.deploys.length} deploys: heap ${heap.toFixed(2)} MB, ` +
        `workers' heaps ${workerHeaps.toFixed(2)} MB, code ${code.toFixed(2)} MB, spare ${spare.toFixed(0)} MB, ` +
        `resident ${resident.toFixed(0)} MB, ${descriptors} sockets and files, ${timers} timers, ${threads} workers ` +
        `(machine load ${loadavg()[0].toFixed(1)})`,
    ),
});

function report() {
  const rows = soak.links.map(({ name, tally, returns }) => {
    const times = returns.map(({ time }) => time);
    return [name, { ...tally, medianReturn: median(times), slowestReturn: Math.max(...times) }] as const;
  });
  console.table(Object.fromEntries(rows));
  const kinds = ['full', 'flows', 'nodes'].map(
    (kind) => `${soak.box.deploys.filter(({ type }) => type === kind).length} ${kind}`,
  );
  console.log(`${soak.faults} faults; deploys: ${kinds.join(', ')}`);
}

async function main() {
  const missing = provideTools([SSHD, PYMODBUS]);
  if (missing.length > 0) throw new Error(`the soak needs: sudo ${installLine(missing)}`);
  console.log(`Seed ${seed}, Node.js ${process.version}, ${cpus().length} × ${cpus()[0]?.model ?? 'unknown CPU'}`);
  await soak.run().finally(report);
  const slow = soak.links.flatMap(({ name, returns }) =>
    returns
      .filter(({ time }) => time > BACK_WITHIN)
      .map(({ fault, time, lacked }) => [`${name} took ${time} ms after ${fault}`, ...lacked].join('\n  ')),
  );
  if (slow.length > 0) throw new Error(`not always back within ${BACK_WITHIN / 1000} s:\n${slow.join('\n')}`);
  console.log(`Passed in ${minutes()} min`);
}

main().then(
  () => process.exit(0),
  (error: unknown) => {
    const file = path.join(tmpdir(), `nodespace-soak-${process.pid}.log`);
    writeFileSync(file, soak.box.log);
    console.error(error, `\nFailed after ${minutes()} min. Node-RED's log is in ${file}`);
    process.exit(1);
  },
);
