import fc from 'fast-check';

const seed = Number(process.env.SEED ?? 20_260_101);

/** Checks a property with a fixed seed, so that a failure can be repeated. SEED picks another. */
export function holds(property: fc.IProperty<any>, numRuns = 2000) {
  fc.assert(property, { seed, numRuns });
}

export function holdsAsync(property: fc.IAsyncProperty<any>, numRuns = 300) {
  return fc.assert(property, { seed, numRuns });
}
