import type { NodeId, StatusCode } from 'node-opcua';
import { Fault, within } from '../../../core/common/errors';
import { isList, isRecord } from '../../../core/common/objects';
import { foldName, plural, quote } from '../../../core/common/text';
import { coerce } from '../../../core/values/coerce';
import { UNTYPED, type Value } from '../../../core/values/types';
import type { Address } from '../address';
import { isBadStatus, nameOf, requireGood, ServerRefusal } from '../status';
import { decodeVariant } from '../types/decode';
import { argumentsOf, type Declaration } from '../types/definitions';
import { depthOf, encodeVariant } from '../types/encode';
import type { WireType } from '../types/layout';
import { readCallResults } from '../wire/responses';
import { withBody } from '../wire/tap';
import * as wire from '../wire/writer';
import { isLasting, Lookups } from './data-types';
import type { NodeIds } from './node-ids';
import type { Services } from './services';

export interface Parameter {
  readonly name: string;
  readonly type: WireType;
}

interface Signature {
  readonly inputs: readonly Parameter[];
  readonly outputs: readonly string[];
}

export interface Method {
  /** Absent for the object that the method is found in. */
  readonly objectId: Address | undefined;
  readonly methodId: Address;
  readonly timeout: number;
}

export interface MethodOutcome {
  /** Null for no output, the value of a single one, or an object with several by name. */
  readonly value: Value;
  readonly status: StatusCode;
}

/** Whether `given` is the value of a method's only argument, rather than a list or object around that. */
function isBare(given: unknown, { name, type }: Parameter): boolean {
  if (isList(given))
    return given.length !== 1 || depthOf(given, type) <= (type.rank === -1 ? 0 : Math.max(type.rank, 1));
  if (!isRecord(given)) return true;
  if (!type.structure) return false;
  const [key = '', ...others] = Object.keys(given);
  const isField = type.structure.fields.some((field) => foldName(field.name) === foldName(key));
  return others.length > 0 || foldName(key) !== foldName(name) || (isField && !isRecord(given[key]));
}

/** Puts arguments that are given by position or by name into the method's order. */
export function arrange(given: unknown, inputs: readonly Parameter[]): readonly unknown[] {
  const [first] = inputs;
  const names = inputs.map(({ name }) => name);
  const refuse = (cause: string): never => {
    throw new Fault(
      `it takes ${plural(inputs.length, 'argument')}${first ? ` (${names.join(', ')})` : ''}, but ${cause}`,
      'bad arguments',
    );
  };
  // What triggers a method without arguments, such as an Inject node's time, is no argument.
  if (!first && !isList(given)) return [];
  if (given === undefined) return refuse('got none');
  if (first && inputs.length === 1 && isBare(given, first)) return [given];
  if (isList(given)) return given.length === inputs.length ? given : refuse(`got ${given.length}`);
  if (!isRecord(given)) return refuse(`got only ${quote(given)}; give an array or an object`);
  const keys = Object.keys(given);
  const used = names.map((name) => (keys.includes(name) ? name : keys.find((key) => foldName(key) === foldName(name))));
  const unknown = keys.find((key) => !used.includes(key));
  if (unknown !== undefined) refuse(`none is called ${quote(unknown)}`);
  return used.map((key, index) => (key === undefined ? refuse(`${names[index] ?? ''} is missing`) : given[key]));
}

/** Calls methods with the types that the server has defined for them. */
export class Methods {
  private readonly signatures = new Lookups<Signature>();
  private readonly owners = new Lookups<NodeId>();

  constructor(
    private readonly services: Services,
    private readonly ids: NodeIds,
  ) {}

  async call(method: Method, given: unknown): Promise<MethodOutcome> {
    const { ua, channel } = this.services;
    const { objectId, methodId } = await this.locate(method);
    const { inputs, outputs, encoded } = await this.prepare(methodId, given);
    const body = wire.array([wire.join(wire.nodeId(objectId), wire.nodeId(methodId), wire.array(encoded))]);
    const [result] = await channel.exchange(withBody(new ua.CallRequest(), body), readCallResults, method.timeout);
    if (!result) throw new Fault('the server gave no result', 'bad answer');
    const status = result.statusCode;
    if (isBadStatus(status)) this.signatures.forget(methodId);
    for (const [index, verdict] of result.inputArgumentResults.entries()) {
      if (isBadStatus(status) && isBadStatus(verdict))
        throw new ServerRefusal(
          nameOf(status),
          `${nameOf(status)} (argument ${inputs[index]?.name ?? index}: ${nameOf(verdict)})`,
        );
    }
    requireGood(status);
    const holders = result.outputArguments.map((value) => ({ value }));
    await this.services.structures.decode(holders);
    const results = holders.map(({ value }) => decodeVariant(ua, value));
    if (results.length <= 1) return { value: results[0] ?? null, status };
    return {
      value: Object.fromEntries(results.map((value, index) => [outputs[index] || String(index), value])),
      status,
    };
  }

  /** A download may have changed the method, so arguments that do not fit a remembered signature get a second chance. */
  private async prepare(methodId: NodeId, given: unknown): Promise<Signature & { encoded: Buffer[] }> {
    const encode = (signature: Signature): Signature & { encoded: Buffer[] } => {
      const { inputs } = signature;
      const values = arrange(given === undefined || inputs.length === 0 ? given : coerce(given, UNTYPED), inputs);
      const encoded = inputs.map(({ name, type }, index) =>
        within(`argument ${name}`, () => encodeVariant(this.services.ua, values[index], type)),
      );
      return { ...signature, encoded };
    };
    const remembered = this.signatures.peek(methodId);
    try {
      if (remembered?.inputs.every(({ type }) => isLasting(type))) return encode(remembered);
    } catch {
      // The signature as it is now gives the reason.
    }
    this.signatures.forget(methodId);
    return encode(await this.signatures.get(methodId, () => this.signatureOf(methodId)));
  }

  private async locate(method: Method): Promise<{ objectId: NodeId; methodId: NodeId }> {
    const { ids, services } = this;
    if (method.objectId) {
      const objectId = await ids.resolve(method.objectId);
      const isName = 'steps' in method.methodId && method.methodId.steps.length === 1;
      return { objectId, methodId: await ids.resolve(method.methodId, isName ? objectId : undefined) };
    }
    if ('steps' in method.methodId && method.methodId.steps.length > 1) {
      // Objects of one type may share a method's node, so only the path says which of them is meant.
      return this.locate({ ...method, objectId: { steps: method.methodId.steps.slice(0, -1) } });
    }
    const methodId = await ids.resolve(method.methodId);
    const objectId = await this.owners.get(methodId, async () => {
      const { BrowseDirection, NodeClass } = services.ua;
      const [owner, ...others] = await services.browse(methodId, {
        browseDirection: BrowseDirection.Inverse,
        nodeClassMask: NodeClass.Object,
      });
      if (owner && others.length === 0) return owner.nodeId;
      throw new Fault('the method does not belong to exactly one object; set the node\'s "Object"', 'no object');
    });
    return { objectId, methodId };
  }

  private async signatureOf(methodId: NodeId): Promise<Signature> {
    const declared = async (name: string): Promise<Declaration[]> =>
      argumentsOf(this.services.ua, await this.services.property(methodId, name));
    const inputs: Parameter[] = [];
    for (const { name, dataType, rank } of await declared('InputArguments'))
      inputs.push({ name, type: { ...(await this.services.structures.typeOf(dataType)), rank } });
    return { inputs, outputs: (await declared('OutputArguments')).map(({ name }) => name) };
  }
}
