import { Fault } from '../common/errors';
import { getOrAdd } from '../common/objects';
import { listSome, quote } from '../common/text';
import { type Findings, FindingsLog, Lack } from './findings';
import type { Block, ExportFile, ImportChoices, StructType, Tag } from './model';
import { parseSymbol } from './symbol';

/** The other exports that lie beside a file. */
export interface Neighbours {
  readonly files: readonly ExportFile[];
  /** Why some could not be read. */
  readonly problems: readonly string[];
}

const TAG = 'the tag';
const NO_NEIGHBOURS: Neighbours = { files: [], problems: [] };

interface Entry<T> {
  readonly value: T;
  readonly file: ExportFile;
}

type Lister<T> = (file: ExportFile) => Iterable<readonly [name: string, value: T]>;

/** Comments may differ between two exports of one thing. */
function essence(value: unknown): string {
  const unimportant = ['comment', 'list', 'number', 'copy', 'fields'];
  return JSON.stringify(value, (key, inner: unknown) => (unimportant.includes(key) ? undefined : inner)).toLowerCase();
}

/** Looks a name up among the project's files, and among their neighbours only if those do not have it. */
class Index<T> {
  private own?: Map<string, Entry<T>[]>;
  private beside?: Map<string, Entry<T>[]>;
  private readonly verdicts = new Map<string, Entry<T> | Lack | undefined>();

  constructor(
    private readonly project: Project,
    private readonly what: string,
    private readonly list: Lister<T>,
  ) {}

  all(name: string): readonly Entry<T>[] {
    const key = name.toLowerCase();
    const own = (this.own ??= this.build(this.project.files)).get(key);
    return own ?? (this.beside ??= this.build(this.project.neighbours.files)).get(key) ?? [];
  }

  /** Throws if two files disagree about it. */
  find(name: string): T | undefined {
    if (!this.verdicts.has(name)) this.verdicts.set(name, this.judge(name));
    const verdict = this.verdicts.get(name);
    if (verdict instanceof Lack) throw verdict;
    if (verdict) this.project.used.add(verdict.file);
    return verdict?.value;
  }

  private judge(name: string): Entry<T> | Lack | undefined {
    const [first, ...others] = this.all(name);
    const wanted = first && others.length > 0 ? essence(first.value) : '';
    const other = others.find(({ value }) => essence(value) !== wanted);
    if (!first || !other) return first;
    // Tags are listed beside the cause, and so share one.
    const subject = this.what === TAG ? TAG : `${this.what} ${quote(name)}`;
    return new Lack(`${first.file.name} and ${other.file.name} disagree about ${subject}; remove the older file`);
  }

  private build(files: readonly ExportFile[]): Map<string, Entry<T>[]> {
    const entries = new Map<string, Entry<T>[]>();
    for (const file of files)
      for (const [name, value] of this.list(file))
        getOrAdd(entries, name.toLowerCase(), () => []).push({ value, file });
    return entries;
  }
}

function tagsByName({ tags = [], hmi = false }: ExportFile, ofHmi: boolean): [string, Tag][] {
  return hmi === ofHmi ? tags.map((tag) => [tag.name.replaceAll('"', ''), tag]) : [];
}

/** The tags that name both a block's member and its address, by the block's name. */
function* absoluteMembers({ tags = [] }: ExportFile): Iterable<[string, Tag]> {
  for (const tag of tags) {
    const block = tag.symbol && /^%?DB\d+\./i.test(tag.address ?? '') ? parseSymbol(tag.symbol)?.[0] : undefined;
    if (block) yield [block, tag];
  }
}

/** Whether an export has what a node for values, or one for alarms, takes. */
function has(file: ExportFile, wanted: 'values' | 'alarms'): boolean {
  return wanted === 'alarms' ? file.alarms !== undefined : (file.tags?.length ?? 0) + (file.blocks?.length ?? 0) > 0;
}

/** Throws, and says where the files belong, if none of them has what is wanted. */
export function requireContent({ files }: Project, wanted: 'values' | 'alarms'): void {
  if (files.some((file) => has(file, wanted))) return;
  let advice = 'add the source of a data block that uses its types';
  if (files.every(({ types }) => !types?.size)) advice = 'export the tags or the source of a data block';
  if (wanted === 'alarms') advice = "use the HMI's alarm list, with these files beside it";
  else if (files.some((file) => has(file, 'alarms'))) advice = 'give the alarm list to an S7 alarms or bit alarms node';
  const names = listSome(
    files.map(({ name, format }) => `${name} (${format})`),
    ', ',
    5,
  );
  throw new Fault(
    `found no ${wanted === 'alarms' ? 'alarms' : 'tags or data blocks'} in ${names}; ${advice}`,
    'bad file',
  );
}

/** The exports that are being imported, with what they need from each other and from their neighbours. */
export class Project {
  readonly log: FindingsLog;
  readonly used = new Set<ExportFile>();
  private loaded?: Neighbours;
  private readonly numbers = new Map<string, number | Lack>();
  private readonly types = new Index(this, 'the type', (file) => file.types ?? []);
  private readonly constants = new Index(this, 'the constant', (file) => file.constants ?? []);
  private readonly symbols = new Index(this, 'the number of', (file) => file.blockSymbols ?? []);
  private readonly symbolsByNumber = new Index(this, 'the name of', ({ blockSymbols = [] }) =>
    Array.from(blockSymbols, ([name, number]) => [number, name] as const),
  );
  private readonly blocks = new Index(this, 'the block', ({ blocks = [] }) =>
    blocks.map((one) => [one.name, one] as const),
  );
  private readonly hmiTags = new Index(this, TAG, (file) => tagsByName(file, true));
  private readonly plcTags = new Index(this, TAG, (file) => tagsByName(file, false));
  private readonly members = new Index(this, 'the block', absoluteMembers);

  constructor(
    readonly files: readonly ExportFile[],
    readonly choices: ImportChoices = {},
    private readonly loadNeighbours = (): Neighbours => NO_NEIGHBOURS,
  ) {
    this.log = new FindingsLog(choices.language);
  }

  get neighbours(): Neighbours {
    return (this.loaded ??= this.loadNeighbours());
  }

  get findings(): Findings {
    return this.log.findings([...new Set([...this.files, ...this.used])]);
  }

  /** Says that a file is missing. One that lies beside the others but is broken may be that file. */
  lack(what: string, remedy: string): Lack {
    const { problems } = this.neighbours;
    const unread = problems.length > 0 ? ` (not read: ${listSome(problems, '; ', 2)})` : '';
    return new Lack(`${what} is missing; ${remedy}${unread}`);
  }

  /** STEP 7 may declare a type by its number and use it by its symbol, or the other way round. */
  type(name: string): StructType | undefined {
    return this.types.find(name) ?? this.types.find(this.symbols.find(name) ?? this.symbolsByNumber.find(name) ?? '');
  }

  constant(name: string): number | undefined {
    return this.constants.find(name);
  }

  block(name: string): Block | undefined {
    return this.blocks.find(name) ?? this.blocks.find(this.symbols.find(name) ?? '');
  }

  /** A block that its source knows only by number has its name from the symbol table, or else is `DB12`. */
  nameOf({ name }: Block): string {
    return /^DB \d+$/.test(name) ? (this.symbolsByNumber.find(name) ?? name.replace(' ', '')) : name;
  }

  hmiTag(name: string): Tag | undefined {
    return this.hmiTags.find(name);
  }

  plcTag(name: string): Tag | undefined {
    return this.plcTags.find(name);
  }

  /** The tags of the chosen PLC that give the address of one of a block's members. */
  absoluteTagsOf(block: string): Tag[] {
    const entries = this.members.all(block).filter(({ value }) => this.isChosen(value));
    for (const { file } of entries) this.used.add(file);
    return entries.map(({ value }) => value);
  }

  isChosen({ connection }: Tag): boolean {
    const chosen = this.choices.connection;
    return !chosen || !connection || connection.toLowerCase() === chosen.toLowerCase();
  }

  /** Throws if the number is not known. */
  numberOf(block: Block): number {
    const number = getOrAdd(this.numbers, block.name, () => this.findNumber(block));
    if (number instanceof Lack) throw number;
    return number;
  }

  private findNumber(block: Block): number | Lack {
    const { name } = block;
    const given = Object.entries(this.choices.blockNumbers ?? {}).find(
      ([key]) => key.replaceAll('"', '').toLowerCase() === name.toLowerCase(),
    )?.[1];
    // The engineer's answer stays on offer in the preview, so that it can be corrected.
    if (given !== undefined) this.log.unnumbered.add(name);
    const own = given ?? block.number;
    if (own !== undefined) return own;
    const places = [...this.absoluteTagsOf(name).map(({ address }) => address), this.symbols.find(name)];
    const numbers = new Set(places.flatMap((place) => /^%?DB ?(\d+)/i.exec(place ?? '')?.[1] ?? []).map(Number));
    const [only] = numbers;
    if (only !== undefined && numbers.size === 1) return only;
    this.log.unnumbered.add(name);
    const cause = only === undefined ? 'is missing' : `is unclear (${[...numbers].join(' or ')})`;
    return new Lack(`the number of the block ${quote(name)} ${cause}; enter it under Block numbers (blockNumbers)`);
  }
}
