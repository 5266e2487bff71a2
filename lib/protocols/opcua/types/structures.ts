import { isDeepStrictEqual } from 'node:util';
import type { DataValue, NodeId, StatusCode, Variant } from 'node-opcua';
import { messageOf } from '../../../core/common/errors';
import { SerialQueue } from '../../../core/link/serial-queue';
import { announcesNewType } from '../status';
import { EncodedStructure } from '../wire/reader';
import { Catalog } from './catalog';
import { StructureDecoder } from './decode';
import type { ElementType } from './layout';
import { keyOf, type TypeRequests } from './server-model';
import { standardType } from './standard';

/** How long other values may be kept waiting by the structures that came with them. */
const PATIENCE = 1000;
/** A type that could not be had is not asked for again sooner. */
const RETRY_PAUSE = 4000;
/** Checking that the definitions still hold takes at most one part in so many of the time. */
const CHECK_SHARE = 20;
/** Large dictionaries are read again only if a structure does not fit, and no more often than this. */
const THOROUGH_PAUSE = 30_000;
const MAX_FAILURES = 10_000;

const CHANGED = 'BadDecodingError: the type has changed, and the value may still have the old layout';

export interface Holder {
  readonly value: Variant;
  readonly statusCode?: StatusCode;
}

type Outcome = NonNullable<EncodedStructure['outcome']>;

class Missing extends Error {
  constructor(readonly encoding: NodeId) {
    super('the definition is missing');
  }
}

const EXTENSION_OBJECT = 22;
const DATA_VALUE = 23;
const VARIANT = 24;
const NONE: readonly EncodedStructure[] = [];

export function structuresIn(variant: Variant): readonly EncodedStructure[] {
  const type: number = variant.dataType;
  if (type < EXTENSION_OBJECT || type > VARIANT) return NONE;
  const elements = [variant.value as unknown].flat();
  if (type === EXTENSION_OBJECT) return elements.filter((element) => element instanceof EncodedStructure);
  return elements.flatMap((inner) =>
    structuresIn(type === DATA_VALUE ? (inner as DataValue).value : (inner as Variant)),
  );
}

export function hasStructure({ value }: Holder): boolean {
  return structuresIn(value).length > 0;
}

/** Whether a value still waits for a definition. */
export function awaitsTypes({ value }: Holder): boolean {
  return structuresIn(value).some(({ outcome }) => !outcome);
}

export function isUndecodable({ value }: Holder): boolean {
  return structuresIn(value).some(({ outcome }) => !outcome || 'problem' in outcome);
}

/**
 * Decodes one session's structures. A download into a PLC may change a type without ending the session or changing its
 * size, so the definitions are read again after the values have arrived, as often as that is cheap.
 */
export class Structures {
  private catalog: Catalog;
  private readonly queue = new SerialQueue(Infinity);
  private readonly failures = new Map<string, { readonly problem: string; readonly until: number }>();
  /** `cost` is the shortest time that a check of the present definitions has taken. */
  private checks = { last: -Infinity, lastThorough: -Infinity, cost: Infinity };
  /** How many jobs have outlasted the patience of whoever asked for them. */
  private overdue = 0;

  constructor(private readonly requests: TypeRequests) {
    this.catalog = new Catalog(requests);
  }

  /** A data type as the server defines it now. */
  async typeOf(dataType: NodeId): Promise<ElementType> {
    return (
      standardType(this.requests.ua, dataType) ??
      this.queue.run(async () => {
        await this.check(false);
        return this.catalog.typeOf(dataType);
      })
    );
  }

  /** The type of a structure that has been decoded. */
  typeOfValue({ encoding }: EncodedStructure): ElementType['structure'] {
    const layout = this.catalog.known(encoding);
    return layout && { ...layout, encoding };
  }

  /** Gives each structure its outcome. One that cannot be decoded fails only its own row. */
  async decode(holders: readonly Holder[]): Promise<void> {
    const open = this.takeStandard(holders);
    if (open.length > 0) await this.queue.run(() => this.complete(open));
  }

  /** The same, but structures whose definitions take longer than `PATIENCE` are left waiting. */
  async decodeSoon(holders: readonly Holder[]): Promise<void> {
    const open = this.takeStandard(holders);
    if (open.length === 0) return;
    if (this.overdue === 0) {
      let timer: NodeJS.Timeout | undefined;
      const job = this.queue.run(() => this.complete(open));
      const late = await Promise.race([job, new Promise((resolve) => (timer = setTimeout(resolve, PATIENCE, true)))]);
      clearTimeout(timer);
      if (!late) return;
      this.overdue++;
      void job.then(() => this.overdue--);
    }
    for (const { structure, announced } of open) {
      const outcome = announced ? undefined : this.attempt(structure);
      if (outcome && 'value' in outcome) structure.outcome ??= outcome;
    }
  }

  /** Decodes what needs nothing from the server, and returns the rest. */
  private takeStandard(holders: readonly Holder[]): { structure: EncodedStructure; announced: boolean }[] {
    const open = [];
    for (const { value, statusCode } of holders) {
      for (const structure of structuresIn(value)) {
        if (structure.outcome) continue;
        const outcome = structure.encoding.namespace === 0 ? this.attempt(structure) : undefined;
        if (outcome && 'value' in outcome) structure.outcome = outcome;
        else open.push({ structure, announced: statusCode !== undefined && announcesNewType(statusCode) });
      }
    }
    return open;
  }

  private async complete(open: readonly { structure: EncodedStructure; announced: boolean }[]): Promise<void> {
    const { catalog, checks } = this;
    const before = open.map(({ structure }) => this.attempt(structure));
    const now = performance.now();
    const isDue = checks.cost === Infinity || now - checks.last >= CHECK_SHARE * checks.cost;
    const misfit = before.some((outcome) => 'problem' in outcome);
    if (open.some(({ announced }) => announced)) this.forget();
    else if (misfit || isDue) {
      // A server that is too busy to say has most likely changed nothing.
      await this.check(misfit && now - checks.lastThorough >= THOROUGH_PAUSE).catch(() => undefined);
    }
    for (const [index, { structure, announced }] of open.entries()) {
      const old = before[index] as Outcome | Missing;
      const outcome = this.catalog === catalog && 'value' in old ? old : await this.fetchAndDecode(structure);
      const isAmbiguous = !announced && 'value' in old && 'value' in outcome && !isDeepStrictEqual(old, outcome);
      structure.outcome = isAmbiguous ? { problem: CHANGED } : outcome;
    }
  }

  private attempt(structure: EncodedStructure): Outcome | Missing {
    const decoder = new StructureDecoder(this.requests.ua, (encoding) => {
      const layout = this.catalog.known(encoding);
      if (layout) return layout;
      throw new Missing(encoding);
    });
    try {
      return { value: decoder.open(structure) };
    } catch (error) {
      return error instanceof Missing ? error : { problem: messageOf(error) };
    }
  }

  private async fetchAndDecode(structure: EncodedStructure): Promise<Outcome> {
    const { failures } = this;
    for (;;) {
      const outcome = this.attempt(structure);
      if (!(outcome instanceof Missing)) return outcome;
      const failure = failures.get(keyOf(outcome.encoding));
      if (failure && performance.now() < failure.until) return { problem: failure.problem };
      try {
        await this.catalog.learn(outcome.encoding);
        this.checks.cost = Infinity;
      } catch (error) {
        if (failures.size >= MAX_FAILURES) failures.clear();
        failures.set(keyOf(outcome.encoding), { problem: messageOf(error), until: performance.now() + RETRY_PAUSE });
      }
    }
  }

  private async check(thorough: boolean): Promise<void> {
    const { checks } = this;
    const start = performance.now();
    if (thorough) checks.lastThorough = start;
    try {
      if (await this.catalog.model.hasChanged(thorough)) this.forget();
    } finally {
      checks.last = performance.now();
      checks.cost = Math.min(checks.cost, checks.last - start);
    }
  }

  private forget(): void {
    this.catalog = new Catalog(this.requests);
    this.failures.clear();
  }
}
