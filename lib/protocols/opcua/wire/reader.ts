// OPC UA's built-in types from their bytes (Part 6, 5.2.2), in the forms in which node-opcua holds them.
import type { DataValue, ExpandedNodeId, LocalizedText, NodeId, QualifiedName, StatusCode, Variant } from 'node-opcua';
import type { Value } from '../../../core/values/types';
import type { Ua } from '../library';
import { ServerRefusal, statusOf } from '../status';

/** OPC UA counts time from 1601, in steps of 100 ns. */
export const FIRST_TIME = Date.UTC(1601, 0, 1);
export const TICKS_PER_MS = 10_000;

const MAX_DEPTH = 64;
const BYTE_STRING = 15;
/** The type numbers up to this that have no name yet are to be read as ByteStrings. */
const LAST_RESERVED = 31;
const LAST_BUILT_IN = 25;

export function undecodable(cause: string): ServerRefusal {
  return new ServerRefusal('BadDecodingError', `BadDecodingError: ${cause}`);
}

/** A structure as it has arrived. Decoding it takes its definition, and sets `outcome`. */
export class EncodedStructure {
  outcome?: { readonly value: Value } | { readonly problem: string };

  constructor(
    readonly encoding: NodeId,
    /** Undefined if it is not in the binary encoding. */
    readonly body: Buffer | undefined,
  ) {}
}

export class Reader {
  private offset = 0;
  private depth = 0;

  constructor(
    readonly ua: Ua,
    private readonly bytes: Buffer,
  ) {}

  get left(): number {
    return this.bytes.length - this.offset;
  }

  /** Bytes that are left over show that those before them were misread. */
  end(): void {
    if (this.left > 0) throw undecodable(`${this.left} of ${this.bytes.length} bytes are left over`);
  }

  take(size: number): Buffer {
    return this.bytes.subarray(this.skip(size), this.offset);
  }

  byte(): number {
    return this.bytes.readUInt8(this.skip(1));
  }

  uint16(): number {
    return this.bytes.readUInt16LE(this.skip(2));
  }

  int32(): number {
    return this.bytes.readInt32LE(this.skip(4));
  }

  uint32(): number {
    return this.bytes.readUInt32LE(this.skip(4));
  }

  double(): number {
    return this.bytes.readDoubleLE(this.skip(8));
  }

  byteString(): Buffer | null {
    const size = this.int32();
    // A copy, as a small value would otherwise keep its whole message in memory.
    return size < 0 ? null : Buffer.from(this.take(size));
  }

  string(): string | null {
    const size = this.int32();
    return size < 0 ? null : this.bytes.toString('utf8', this.skip(size), this.offset);
  }

  dateTime(): Date {
    const low = this.uint32();
    const high = this.int32();
    if (high < 0) return new Date(FIRST_TIME);
    // In two steps, because the ticks do not fit a Double.
    const rest = Math.floor(((high % TICKS_PER_MS) * 2 ** 32 + low) / TICKS_PER_MS);
    return new Date(FIRST_TIME + Math.floor(high / TICKS_PER_MS) * 2 ** 32 + rest);
  }

  status(): StatusCode {
    return statusOf(this.ua, this.uint32());
  }

  nodeId(): NodeId {
    return this.identifier(this.byte());
  }

  localizedText(): LocalizedText {
    const mask = this.byte();
    const locale = mask & 1 ? this.string() : null;
    return new this.ua.LocalizedText({ locale, text: mask & 2 ? this.string() : null });
  }

  /** An array that is null is an empty one. */
  array<T>(element: () => T): T[] {
    const length = this.int32();
    if (length > this.left) throw undecodable(`an array of ${length} elements has only ${this.left} bytes`);
    const elements: T[] = [];
    while (elements.length < length) elements.push(element());
    return elements;
  }

  extensionObject(): EncodedStructure | null {
    const encoding = this.nodeId();
    const form = this.byte();
    if (form > 2) throw undecodable(`a structure has the unknown form ${form}`);
    const body = (form === 0 ? null : this.byteString()) ?? Buffer.alloc(0);
    const isNull = encoding.namespace === 0 && encoding.value === 0;
    return body.length === 0 && (isNull || form === 0)
      ? null
      : new EncodedStructure(encoding, form === 1 ? body : undefined);
  }

  /** Whether its dimensions fit its elements is left to whoever uses it, as the bytes after it are sound either way. */
  variant(variant = new this.ua.Variant()): Variant {
    const mask = this.byte();
    const stated = mask & 0x3f;
    const type = stated > LAST_BUILT_IN && stated <= LAST_RESERVED ? BYTE_STRING : stated;
    const isArray = (mask & 0x80) !== 0;
    if (type > LAST_BUILT_IN) throw undecodable(`a value has the unknown type ${type}`);
    this.descend();
    (variant as { dataType: number }).dataType = type;
    variant.value = isArray ? this.array(() => this.scalar(type)) : this.scalar(type);
    if (mask & 0x40) variant.dimensions = this.array(() => this.int32());
    if (isArray) variant.arrayType = this.ua.VariantArrayType[variant.dimensions?.length ? 'Matrix' : 'Array'];
    this.depth--;
    return variant;
  }

  dataValue(): DataValue {
    const result = new this.ua.DataValue();
    const mask = this.byte();
    if (mask > 0x3f) throw undecodable('a value has parts that OPC UA does not define');
    if (mask & 0x01) this.variant(result.value);
    if (mask & 0x02) result.statusCode = this.status();
    if (mask & 0x04) result.sourceTimestamp = this.dateTime();
    if (mask & 0x10) this.skip(2);
    if (mask & 0x08) result.serverTimestamp = this.dateTime();
    if (mask & 0x20) this.skip(2);
    return result;
  }

  diagnosticInfo(): Value {
    const mask = this.byte();
    const parts: Record<string, Value> = {};
    this.descend();
    if (mask & 0x01) parts.SymbolicId = this.int32();
    if (mask & 0x02) parts.NamespaceUri = this.int32();
    if (mask & 0x08) parts.Locale = this.int32();
    if (mask & 0x04) parts.LocalizedText = this.int32();
    if (mask & 0x10) parts.AdditionalInfo = this.string();
    if (mask & 0x20) parts.InnerStatusCode = this.status().name;
    if (mask & 0x40) parts.InnerDiagnosticInfo = this.diagnosticInfo();
    this.depth--;
    return parts;
  }

  /** `type` is the number of a built-in type. 64-bit integers are `[high, low]`. */
  scalar(type: number): unknown {
    // prettier-ignore
    switch (type) {
      case 1: return this.byte() !== 0;
      case 2: return this.bytes.readInt8(this.skip(1));
      case 3: return this.byte();
      case 4: return this.bytes.readInt16LE(this.skip(2));
      case 5: return this.uint16();
      case 6: return this.int32();
      case 7: return this.uint32();
      case 8: case 9: return [this.uint32(), this.uint32()].reverse();
      case 10: return this.bytes.readFloatLE(this.skip(4));
      case 11: return this.double();
      case 12: case 16: return this.string();
      case 13: return this.dateTime();
      case 14: return this.guid();
      case 15: return this.byteString();
      case 17: return this.nodeId();
      case 18: return this.expandedNodeId();
      case 19: return this.status();
      case 20: return this.qualifiedName();
      case 21: return this.localizedText();
      case 22: return this.extensionObject();
      case 23: return this.dataValue();
      case 24: return this.variant();
      case 25: return this.diagnosticInfo();
      default: return null;
    }
  }

  /** Returns where the bytes start. */
  private skip(size: number): number {
    const start = this.offset;
    if (start + size > this.bytes.length)
      throw undecodable(`bytes are missing: the value ends after ${this.bytes.length} bytes`);
    this.offset += size;
    return start;
  }

  private descend(): void {
    if (++this.depth > MAX_DEPTH) throw undecodable(`a value is nested deeper than ${MAX_DEPTH} levels`);
  }

  private guid(): string {
    const bytes = Buffer.from(this.take(16));
    const groups = [bytes.subarray(0, 4).reverse(), bytes.subarray(4, 6).reverse(), bytes.subarray(6, 8).reverse()];
    return [...groups, bytes.subarray(8, 10), bytes.subarray(10)]
      .map((group) => group.toString('hex').toUpperCase())
      .join('-');
  }

  private identifier(form: number): NodeId {
    const { NodeId, NodeIdType } = this.ua;
    if (form > 5) throw undecodable(`a node id has the unknown form ${form}`);
    const namespace = form === 0 ? 0 : form === 1 ? this.byte() : this.uint16();
    if (form === 3) return new NodeId(NodeIdType.STRING, this.string() ?? '', namespace);
    if (form === 4) return new NodeId(NodeIdType.GUID, this.guid(), namespace);
    if (form === 5) return new NodeId(NodeIdType.BYTESTRING, this.byteString() ?? Buffer.alloc(0), namespace);
    return new NodeId(
      NodeIdType.NUMERIC,
      form === 0 ? this.byte() : form === 1 ? this.uint16() : this.uint32(),
      namespace,
    );
  }

  private expandedNodeId(): ExpandedNodeId {
    const mask = this.byte();
    const { identifierType, value, namespace } = this.identifier(mask & 0x3f);
    const uri = mask & 0x80 ? this.string() : null;
    return new this.ua.ExpandedNodeId(identifierType, value, namespace, uri, mask & 0x40 ? this.uint32() : 0);
  }

  private qualifiedName(): QualifiedName {
    return new this.ua.QualifiedName({ namespaceIndex: this.uint16(), name: this.string() });
  }
}
