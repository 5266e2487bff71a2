// The type dictionaries of OPC UA 1.03 and before: XML in the OPC Binary schema.
import type { NodeId } from 'node-opcua';
import { messageOf } from '../../../core/common/errors';
import { decodeText } from '../../../core/files/decode';
import { type Attributes, elementsAt, parseXmlTree, type XmlElement } from '../../../core/files/xml';
import {
  type ElementType,
  emptyLayout,
  type Field,
  type Layout,
  requireDistinct,
  STRUCTURE,
  UnknownType,
  withInherited,
} from './layout';
import { keyOf, type ServerModel } from './server-model';
import { standardTypeNamed } from './standard';

const BINARY_SCHEMA = 'http://opcfoundation.org/BinarySchema/';
const UA_NAMESPACE = 'http://opcfoundation.org/UA/';
/** The node that has all binary dictionaries as its components. */
const TYPE_SYSTEM = 93;
const MAX_ANCESTORS = 32;
const SCHEMA_NAMES: Partial<Record<string, string>> = { CharArray: 'String', Char: 'Byte', WideChar: 'UInt16' };
const BY_BITS: Partial<Record<string, string>> = { 8: 'Byte', 16: 'UInt16', 32: 'UInt32', 64: 'UInt64' };

interface Dictionary {
  /** The root's attributes, among which each namespace prefix has its URI. */
  readonly attributes: Attributes;
  readonly elements: ReadonlyMap<string, XmlElement>;
}

/** A Field element, with the dictionary in which its prefixes count. */
interface Entry {
  readonly name: string;
  readonly attributes: Attributes;
  readonly dictionary: Dictionary;
}

function split({ attributes }: Dictionary, qualified: string): { uri: string | undefined; name: string } {
  const colon = qualified.indexOf(':');
  const uri = colon < 0 ? attributes.xmlns : attributes[qualified.slice(0, colon)];
  return { uri: uri ?? attributes.TargetNamespace, name: qualified.slice(colon + 1) };
}

function isBit({ dictionary, attributes }: Entry): boolean {
  const { uri, name } = split(dictionary, attributes.TypeName ?? '');
  return uri === BINARY_SCHEMA && name === 'Bit';
}

function simpleTypeOf(element: XmlElement): ElementType {
  const { LengthInBits: bits, IsOptionSet } = element.attributes;
  if (element.name === 'OpaqueType' && bits === undefined) return { builtIn: 'ByteString' };
  const builtIn = BY_BITS[bits ?? 32];
  if (!builtIn) throw new UnknownType(`the type ${element.attributes.Name} has ${bits} bits, which is not supported`);
  if (element.name === 'OpaqueType' || builtIn !== 'UInt32' || IsOptionSet === 'true') return { builtIn };
  const members = elementsAt(element, 'EnumeratedValue').map(
    ({ attributes: { Name = '', Value } }) => [Name, Number(Value)] as const,
  );
  return { builtIn: 'Int32', enumeration: members.length > 0 ? new Map(members) : undefined };
}

export class Dictionaries {
  private readonly parsed = new Map<string, Dictionary>();
  private readonly types = new Map<XmlElement, ElementType>();

  constructor(private readonly model: ServerModel) {}

  /** The layout that the node of an encoding has as its description, if it has one. */
  async layoutOf(encoding: NodeId): Promise<Layout | undefined> {
    const { model } = this;
    const description = await model.first(encoding, 'HasDescription', 'Forward');
    const owner = description && (await model.first(description, 'HasComponent', 'Inverse'));
    if (!owner) return undefined;
    const name = String(await model.source(description));
    const dictionary = await this.load(owner);
    const before = new Set(this.types.keys());
    try {
      const { structure } = await this.typeOf(dictionary, name);
      return structure && Object.assign(structure, { encoding });
    } catch (error) {
      for (const element of this.types.keys()) if (!before.has(element)) this.types.delete(element);
      throw error;
    }
  }

  private async load(nodeId: NodeId): Promise<Dictionary> {
    const { model } = this;
    const known = this.parsed.get(keyOf(nodeId));
    if (known) return known;
    // It shows a change of a dictionary that is too large to be read again and again.
    await model.source(await model.named(nodeId, 'HasProperty', 'DataTypeVersion'));
    const bytes = await model.source(nodeId);
    let root: XmlElement;
    try {
      root = parseXmlTree(Buffer.isBuffer(bytes) ? decodeText(bytes) : String(bytes), new Set(['Documentation']));
    } catch (error) {
      throw new UnknownType(`the server's type dictionary is ${messageOf(error)}`);
    }
    const elements = new Map(root.children.map((child) => [child.attributes.Name ?? '', child]));
    const dictionary = { attributes: root.attributes, elements };
    this.parsed.set(keyOf(nodeId), dictionary);
    return dictionary;
  }

  private async dictionaryOf(from: Dictionary, uri: string | undefined): Promise<Dictionary> {
    const { model } = this;
    const known = [from, ...this.parsed.values()].find(({ attributes }) => attributes.TargetNamespace === uri);
    if (known) return known;
    for (const { nodeId } of await model.related(model.ua.makeNodeId(TYPE_SYSTEM), 'HasComponent', 'Forward')) {
      const dictionary = nodeId.namespace === 0 ? undefined : await this.load(nodeId);
      if (dictionary && dictionary.attributes.TargetNamespace === uri) return dictionary;
    }
    throw new UnknownType(`the server has no type dictionary for ${uri}`);
  }

  private async resolve(from: Dictionary, qualified: string): Promise<ElementType> {
    const { uri, name } = split(from, qualified);
    if (uri !== BINARY_SCHEMA && uri !== UA_NAMESPACE) return this.typeOf(await this.dictionaryOf(from, uri), name);
    const type = standardTypeNamed(this.model.ua, SCHEMA_NAMES[name] ?? name);
    if (!type) throw new UnknownType(`the type ${qualified} is not supported`);
    return type;
  }

  private async typeOf(dictionary: Dictionary, name: string): Promise<ElementType> {
    const element = dictionary.elements.get(name);
    if (!element) throw new UnknownType(`the server's type dictionary lacks ${name}`);
    if (element.name !== 'StructuredType') return simpleTypeOf(element);
    const known = this.types.get(element);
    if (known) return known;
    const type = { builtIn: STRUCTURE, structure: emptyLayout(name) };
    this.types.set(element, type);
    await this.fill(type.structure, await this.entriesOf(dictionary, element, 0));
    return type;
  }

  private async entriesOf(dictionary: Dictionary, element: XmlElement, level: number): Promise<Entry[]> {
    const own = elementsAt(element, 'Field').map(({ attributes }) => ({
      name: attributes.Name ?? '',
      attributes,
      dictionary,
    }));
    const { uri, name } = split(dictionary, element.attributes.BaseType ?? '');
    if (!name || uri === UA_NAMESPACE || level >= MAX_ANCESTORS) return own;
    const home = await this.dictionaryOf(dictionary, uri);
    const base = home.elements.get(name);
    const inherited = base ? await this.entriesOf(home, base, level + 1) : [];
    // A subtype that lists all fields has a mask of its own in front of them.
    const isComplete = inherited.every((entry) => isBit(entry) || own.some((field) => field.name === entry.name));
    return isComplete ? own : withInherited(inherited, own);
  }

  /** The schema can describe any bytes. Only what OPC UA's own encoding makes is taken. */
  private async fill(layout: Layout, entries: readonly Entry[]): Promise<void> {
    const unsupported = (name: string): Error =>
      new UnknownType(`the field ${name} of ${layout.name} is not laid out as OPC UA prescribes`);
    const bits = new Map<string, number>();
    const fields: Field[] = [];
    let bitCount = 0;
    layout.isUnion = entries.some(
      ({ attributes }) => attributes.SwitchField === entries[0]?.name && !isBit(entries[0] as Entry),
    );
    for (const [index, entry] of entries.entries()) {
      const { TypeName = '', Length, LengthField, SwitchField, SwitchValue, SwitchOperand } = entry.attributes;
      if (isBit(entry)) {
        if (fields.length > 0) throw unsupported(entry.name);
        bits.set(entry.name, bitCount);
        bitCount += Number(Length ?? 1);
        continue;
      }
      if ((layout.isUnion && index === 0) || entries[index + 1]?.attributes.LengthField === entry.name) continue;
      const selector = layout.isUnion ? Number(SwitchValue) : bits.get(SwitchField ?? '');
      const isSwitchSound = layout.isUnion
        ? Number.isInteger(selector)
        : SwitchField === undefined || (selector !== undefined && (SwitchValue ?? '1') === '1');
      const isLengthSound =
        Length === undefined && (LengthField === undefined || LengthField === entries[index - 1]?.name);
      if (!isSwitchSound || !isLengthSound || !/^(?:Equals?)?$/.test(SwitchOperand ?? ''))
        throw unsupported(entry.name);
      const type = await this.resolve(entry.dictionary, TypeName);
      fields.push({ name: entry.name, type, dimensions: LengthField === undefined ? 0 : 1, selector });
    }
    if (!(bitCount <= 32)) throw unsupported([...bits.keys()].at(-1) ?? '');
    Object.assign(layout, { fields, maskSize: Math.ceil(bitCount / 8) });
    requireDistinct(layout);
  }
}
