import { Fault, within } from '../../common/errors';
import { coerce, coercerFor } from '../../values/coerce';
import { compileConversion, type Conversion, type Converter, requireFinite } from '../../values/conversion';
import { rawCodec, type RawFormat } from '../../values/raw-format';
import { type DataType, isIntegerKind, isNumeric, typeOf, UNTYPED, type Value } from '../../values/types';
import type { Definition } from './definition';
import { eachNumber, fromRaw, mayBeNumber, requireInRange, roundRaw, type Scaling, toRaw } from './range';

/** What a source says about an address before any connection is made. */
export interface AddressInfo {
  /** The type of the values that the device gives and takes. */
  readonly type: DataType;
  /** Why the address cannot be written, if so. */
  readonly readOnly?: string;
}

/** How values travel between a data node and its source. */
export interface Converters {
  readonly type: DataType;
  readonly initial: Value | undefined;
  /** From what the source reports to the data node's type. */
  readonly fromSource: Converter;
  /** From what a flow writes to what the source takes. */
  readonly toSource: Converter;
}

function hasFlanks(type: DataType): boolean {
  return !type.array && (isNumeric(type) || ['String', 'Boolean', 'DateTime', 'Object'].includes(type.kind));
}

type Route = Omit<Converters, 'initial'>;

function scaledRoute(definition: Definition, scaling: Scaling, info: AddressInfo | undefined): Route {
  const { access, expression, type: stated = UNTYPED } = definition;
  if (access.readConversion ?? access.writeConversion) {
    const conversion = access.readConversion ? 'ReadConversion' : 'WriteConversion';
    throw new Fault(`RawMin and RawMax cannot be used together with a ${conversion}; keep one of them`, 'bad row');
  }
  // Scaling gives fractions, so an integer type can only be that of the raw value.
  const statesRaw = isIntegerKind(stated.kind);
  const ownType = info?.type ?? UNTYPED;
  const deviceType = statesRaw && ownType === UNTYPED ? stated : ownType;
  const unfit = mayBeNumber(stated) ? deviceType.kind !== 'String' && !mayBeNumber(deviceType) && deviceType : stated;
  if (unfit) throw new Fault(`RawMin and RawMax scale numbers, not ${unfit.name}`, 'bad row');
  const type = statesRaw || stated === UNTYPED ? typeOf('Double', deviceType.array) : stated;
  const toType = coercerFor(type);
  // Memory has no raw side: what a flow writes is the scaled value already.
  if (!info && !expression) return { type, fromSource: toType, toSource: toType };
  const toDevice = coercerFor(deviceType);
  const read = (raw: number): number => requireFinite(fromRaw(raw, scaling));
  const exact = (value: number): number => toRaw(value, scaling);
  const write = isIntegerKind(deviceType.kind) ? (value: number): number => roundRaw(exact(value)) : exact;
  return {
    type,
    fromSource: (raw) => toType(eachNumber(raw, read)),
    toSource: (value) => toDevice(eachNumber(toType(value), write)),
  };
}

function converterOf(field: string, conversion: Conversion | undefined, from: DataType, to: DataType): Converter {
  const convert = within(field, () => compileConversion(conversion, { from, to }));
  return conversion?.type === 'SimpleExpression' ? (value) => requireFinite(convert(value)) : convert;
}

function convertedRoute(definition: Definition, info: AddressInfo | undefined): Route {
  const { readConversion, writeConversion } = definition.access;
  const deviceType = info?.type ?? UNTYPED;
  // A conversion such as Value / 10 leaves the source's type behind.
  const type = definition.type ?? (readConversion ? UNTYPED : deviceType);
  const fromSource = converterOf('ReadConversion', readConversion, deviceType, type);
  const convert = converterOf('WriteConversion', writeConversion, type, deviceType);
  const toType = coercerFor(type);
  let toSource: Converter = (value) => convert(toType(value));
  // Memory has no device in between: what a flow writes is what the read conversion gets.
  if (!info && !writeConversion) {
    // Only as it was written can a day in 1970 be told from a count of seconds.
    const unconverted = type.kind === 'DateTime' ? checkedBy(fromSource) : toType;
    toSource = readConversion ? coercerFor(UNTYPED) : unconverted;
  }
  return { type, fromSource, toSource };
}

/** Refuses what `fromSource` would, and leaves the rest as it was written. */
function checkedBy(fromSource: Converter): Converter {
  return (value) => {
    fromSource(value);
    return value as Value;
  };
}

function plainRoute(definition: Definition, info: AddressInfo | undefined): Route {
  const { scaling } = definition;
  return scaling ? scaledRoute(definition, scaling, info) : convertedRoute(definition, info);
}

/** The format is undone next to the source, so that scaling and conversions get a number or a time. */
function formattedRoute(definition: Definition, format: RawFormat, info: AddressInfo | undefined): Route {
  const { type: stated = UNTYPED, access } = definition;
  const codec = rawCodec(format, info?.type ?? UNTYPED, stated);
  // A time is no number, so a numeric type can only be that of the raw count.
  const statesRaw = codec.type.kind === 'DateTime' && isNumeric(stated) && !access.readConversion;
  const { type, fromSource, toSource } = plainRoute(statesRaw ? { ...definition, type: undefined } : definition, codec);
  const read: Converter = (raw) => fromSource(codec.decode(raw));
  if (info) return { type, fromSource: read, toSource: (value) => codec.encode(toSource(value)) };
  if (access.writeConversion)
    throw new Fault(
      'a row in memory (without an Address) cannot have both a RawFormat and a WriteConversion; keep one of them',
      'bad row',
    );
  // In memory, the flow that writes is the source.
  return { type, fromSource: read, toSource: checkedBy(read) };
}

/** The way to the source, which first refuses what is outside the row's range. */
function guarded(
  { range, access, rawFormat }: Definition,
  { type, fromSource, toSource }: Route,
  inMemory: boolean,
): Converter {
  if (!range || !mayBeNumber(type)) return toSource;
  const toType = coercerFor(type);
  const mapped = (access.writeConversion ?? access.readConversion)?.type === 'Mapping';
  // In memory, the range is that of the value which the data node will hold.
  const held: Converter =
    inMemory && (access.readConversion ?? rawFormat) ? (value) => fromSource(toSource(value)) : toType;
  return (value) => {
    const result = held(value);
    if (!mapped || typeof result === 'number') requireInRange(result, type, range);
    return toSource(value);
  };
}

/** Compiles a definition's conversions and checks that its parts fit together. `info` is absent for memory. */
export function compileConverters(definition: Definition, info: AddressInfo | undefined): Converters {
  const { access, trigger, rawFormat } = definition;
  if (access.write && info?.readOnly) throw new Fault(`cannot allow Write: ${info.readOnly}`, 'bad row');
  const route = rawFormat ? formattedRoute(definition, rawFormat, info) : plainRoute(definition, info);
  const { type, fromSource } = route;
  if (trigger.endsWith('Flank') && !hasFlanks(type)) {
    throw new Fault(`${trigger} needs a number or a text, not ${type.name}`, 'bad row');
  }
  const toSource = guarded(definition, route, info === undefined);
  const initial =
    definition.initial === undefined ? undefined : within('Value', () => coerce(definition.initial, type));
  return { type, initial, fromSource, toSource };
}

/** In a source's table, a row with neither address nor value would wait for ever. */
export function requireAddress(definition: Definition): void {
  if (definition.address === undefined && definition.initial === undefined && !definition.expression) {
    throw new Fault('the row needs an Address, or a Value if it is to be kept only in memory', 'bad row');
  }
}
