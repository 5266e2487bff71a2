import type { NodeId, ReferenceDescription, StatusCode, TranslateBrowsePathsToNodeIdsResponse } from 'node-opcua';
import { getOrAdd, isList } from '../../../core/common/objects';
import { listSome, quote } from '../../../core/common/text';
import { parseSymbol, type Step } from '../../../core/siemens/symbol';
import { type Address, formatAddress, type NodeIdAddress, type PathAddress } from '../address';
import { SIEMENS_NAMESPACE } from '../siemens';
import { codeOf, nameOf, requireGood, ServerRefusal, UNDELIVERABLE } from '../status';
import type { Services } from './services';

/** A PLC's nodes change with each download of its program, which need not end the session. */
const REMEMBER_FOR = 5000;

type Child = Pick<ReferenceDescription, 'browseName'> & { readonly nodeId: NodeId };
type Children = Map<string, Child[]>;

/** Turns addresses into the node ids of one session, and back. */
export class NodeIds {
  private known = {
    since: -Infinity,
    children: new Map<string, Promise<Children>>(),
    blocks: new Map<string, Promise<boolean>>(),
  };
  private uris?: Promise<readonly unknown[]>;

  constructor(
    private readonly services: Services,
    private readonly rootFolder: Address | undefined,
  ) {}

  /** A browse path starts at `start`, or else at the root folder. */
  async resolve(address: Address, start?: NodeId): Promise<NodeId> {
    if ('steps' in address) return this.follow(address, start ?? (await this.root()));
    const symbol =
      address.namespace === SIEMENS_NAMESPACE && address.type === 's' ? parseSymbol(address.id) : undefined;
    return (symbol && (await this.inServerInterface(symbol))) ?? this.fromId(address);
  }

  async root(): Promise<NodeId> {
    const { makeNodeId, ObjectIds } = this.services.ua;
    const objects = makeNodeId(ObjectIds.ObjectsFolder);
    return this.rootFolder ? this.resolve(this.rootFolder, objects) : objects;
  }

  /** The address with the namespace's URI, which unlike its index survives a restart of the server. */
  async addressOf({ namespace, identifierType, value }: NodeId): Promise<string> {
    const uri = namespace === 0 ? 0 : (await this.namespaces())[namespace];
    const type = (['i', 's', 'g', 'b'] as const)[identifierType - 1] ?? 'i';
    const id = Buffer.isBuffer(value) ? value.toString('base64') : String(value);
    return formatAddress({ namespace: typeof uri === 'string' && uri ? uri : namespace, type, id });
  }

  private expire(): void {
    if (performance.now() - this.known.since < REMEMBER_FOR) return;
    this.known = { since: performance.now(), children: new Map(), blocks: new Map() };
    this.uris = undefined;
  }

  private namespaces(): Promise<readonly unknown[]> {
    const { services } = this;
    this.expire();
    return (this.uris ??= services
      .readOne(services.ua.makeNodeId(services.ua.VariableIds.Server_NamespaceArray))
      .then(({ statusCode, value }) => {
        requireGood(statusCode);
        return isList(value.value) ? value.value : [];
      }));
  }

  private async fromId({ namespace, type, id }: NodeIdAddress): Promise<NodeId> {
    const { NodeId, NodeIdType } = this.services.ua;
    const index = typeof namespace === 'number' ? namespace : await this.indexOf(namespace);
    if (type === 'i') return new NodeId(NodeIdType.NUMERIC, Number(id), index);
    if (type === 'b') return new NodeId(NodeIdType.BYTESTRING, Buffer.from(id, 'base64'), index);
    return new NodeId(type === 'g' ? NodeIdType.GUID : NodeIdType.STRING, id, index);
  }

  /**
   * An S7-1200 shows only what its server interfaces list, under numeric ids, so its variables are found by their names.
   * An S7-1500 may have interfaces too, but has each block under its own name as well.
   */
  private async inServerInterface([first, ...steps]: readonly [string, ...Step[]]): Promise<NodeId | undefined> {
    const { services } = this;
    const { makeNodeId, ObjectIds, AttributeIds } = services.ua;
    const [folder] = (await this.children(makeNodeId(ObjectIds.ObjectsFolder))).get('ServerInterfaces') ?? [];
    if (!folder) return undefined;
    const direct = await getOrAdd(this.known.blocks, first, async () => {
      const hasNamespace = (await this.namespaces()).includes(SIEMENS_NAMESPACE);
      const block = hasNamespace && (await this.fromId({ namespace: SIEMENS_NAMESPACE, type: 's', id: `"${first}"` }));
      return block !== false && (await services.readOne(block, AttributeIds.NodeClass)).statusCode.isGood();
    });
    if (direct) return undefined;
    const interfaces = new Set([...(await this.children(folder.nodeId)).values()].flat());
    for (const { nodeId } of interfaces) {
      let node: NodeId | undefined = nodeId;
      for (const step of [first, ...steps]) {
        const children: Children | undefined = node && (await this.children(node));
        const names = typeof step === 'string' ? [step] : [step.join(), `[${step.join()}]`];
        node = names.map((name) => children?.get(name)?.[0]?.nodeId).find(Boolean);
      }
      if (node) return node;
    }
    return undefined;
  }

  private async indexOf(uri: string): Promise<number> {
    const uris = await this.namespaces();
    if (uris.includes(uri)) return uris.indexOf(uri);
    const others = listSome(uris.slice(1).map(String), ', ', 10);
    throw new ServerRefusal(
      'BadNodeIdUnknown',
      `BadNodeIdUnknown: the server has no namespace ${quote(uri)}; its namespaces are ${others}`,
    );
  }

  private children(parent: NodeId): Promise<Children> {
    this.expire();
    return getOrAdd(this.known.children, parent.toString(), async () => {
      const children: Children = new Map();
      for (const child of await this.services.browse(parent)) {
        const { name, namespaceIndex } = child.browseName;
        for (const key of [name ?? '', `${namespaceIndex}:${name ?? ''}`])
          getOrAdd(children, key, () => []).push(child);
      }
      return children;
    });
  }

  /** Browsing finds a name in any namespace, and all its siblings with it. */
  private async childrenNamed(parent: NodeId, step: string): Promise<Child[]> {
    try {
      return (await this.children(parent)).get(step) ?? [];
    } catch (error) {
      if (!UNDELIVERABLE.test(codeOf(error))) throw error;
      const found = await getOrAdd(
        this.known.children,
        `${parent.toString()}\n${step}`,
        async () => new Map([[step, await this.translate(parent, step)]]),
      );
      return found.get(step) ?? [];
    }
  }

  /** For a server that sends all of a node's children at once, or none. The name is tried in each namespace. */
  private async translate(startingNode: NodeId, step: string): Promise<Child[]> {
    const { services } = this;
    const { ua, channel } = services;
    const [, index, name = step] = /^(\d{1,4}):(.*)$/s.exec(step) ?? [];
    const indexes = index === undefined ? [...(await this.namespaces()).keys()] : [Number(index)];
    const referenceTypeId = ua.makeNodeId(ua.ReferenceTypeIds.HierarchicalReferences);
    const send = async (batch: Child['browseName'][]): Promise<Child[][]> => {
      const browsePaths = batch.map((targetName) => ({
        startingNode,
        relativePath: { elements: [{ referenceTypeId, includeSubtypes: true, targetName }] },
      }));
      const request = new ua.TranslateBrowsePathsToNodeIdsRequest({ browsePaths });
      const { results } = await channel.request<TranslateBrowsePathsToNodeIdsResponse>(request);
      return batch.map((browseName, at) =>
        (results?.[at]?.targets ?? []).flatMap(({ targetId }) =>
          targetId.serverIndex ? [] : { browseName, nodeId: targetId },
        ),
      );
    };
    const names = indexes.map((namespaceIndex) => new ua.QualifiedName({ namespaceIndex, name }));
    const refused = (status: StatusCode): never => {
      throw new ServerRefusal(nameOf(status));
    };
    return (await services.inBatches('translate', names, send, refused)).flat();
  }

  private async follow({ steps }: PathAddress, start: NodeId): Promise<NodeId> {
    const { sameNodeId, makeNodeId, ObjectIds } = this.services.ua;
    let node = start;
    for (const [index, step] of steps.entries()) {
      const [match, ...others] = await this.childrenNamed(node, step);
      // Other tools show paths from one level higher.
      const isObjects = index === 0 && /^(?:0:)?Objects$/.test(step);
      if (!match && isObjects && sameNodeId(node, makeNodeId(ObjectIds.ObjectsFolder))) continue;
      const parent = index === 0 ? 'the root folder' : quote(steps[index - 1]);
      if (!match) throw new ServerRefusal('BadNoMatch', `BadNoMatch: ${parent} has no node ${quote(step)}`);
      if (others.some(({ nodeId }) => !sameNodeId(nodeId, match.nodeId))) {
        const example = `${match.browseName.namespaceIndex}:${match.browseName.name ?? ''}`;
        throw new ServerRefusal(
          'BadTooManyMatches',
          `BadTooManyMatches: ${parent} has several nodes ${quote(step)}; write it as ${example}`,
        );
      }
      node = match.nodeId;
    }
    return node;
  }
}
