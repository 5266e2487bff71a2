import fc from 'fast-check';

/** Checks a property with a fixed seed, so that a failure can be repeated. SEED picks another. */
export function holds(property: fc.IProperty<any>, numRuns = 2000) {
  fc.assert(property, { seed: Number(process.env.SEED ?? 20_260_101), numRuns });
}
