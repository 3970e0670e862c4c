import { mapAll } from '../../../dsp/core/errors.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import { quote, suggest } from '../../../dsp/core/wording.ts';
import { type Circuit, range } from '../setup/circuit.ts';
import { addLanes, type Part } from '../setup/lanes.ts';
import type { Context } from './context.ts';
import type { Entry } from './entry.ts';
import { withLoudnessAfterVolume } from './faders.ts';
import { readFilter } from './filters.ts';
import { readMixer } from './mixer.ts';
import { addProcessor } from './processors.ts';

/** Uses of filters, counted for each channel. */
const MOST_USES = 2 ** 15;

/** One of the maps `filters`, `mixers` and `processors`. */
class Definitions {
  private readonly section: Entry;
  private readonly byName: Map<string, Entry>;
  private readonly unused: Set<Entry>;

  constructor(section: Entry) {
    this.section = section;
    this.byName = new Map(section.members().map((entry) => [entry.key, entry]));
    this.unused = new Set(this.byName.values());
  }

  use(reference: Entry, name: string): Entry {
    const entry = this.byName.get(name);
    if (!entry) {
      return reference.refuse(
        `There is no ${quote(name)} among the ${this.section.key}.`,
        suggest(name, [...this.byName.keys()]),
      );
    }
    this.unused.delete(entry);
    return entry;
  }

  useAll(): Entry[] {
    this.unused.clear();
    return [...this.byName.values()];
  }

  warnOfUnused(): void {
    for (const entry of this.unused) entry.warn('Left out: No step of the pipeline that runs uses it.');
  }
}

/** Room EQ Wizard has written its one step in the place of the list. */
export function stepsOf(root: Entry): Entry[] {
  const pipeline = root.get('pipeline');
  return isRecord(pipeline.value) ? [pipeline] : pipeline.items();
}

export function isRunning(step: Entry): boolean {
  return !step.get('bypassed').flag();
}

/** Version 2 has one `channel`. Later ones have a list, and all channels where there is none. */
export function listedChannels(step: Entry): Entry[] | undefined {
  const field = step.either('channels', 'channel');
  if (!field.isGiven) return undefined;
  return field.key === 'channel' ? [field] : field.items();
}

/** Takes a circuit through the steps of a configuration. */
export class Pipeline {
  private readonly context: Context;
  private readonly circuit: Circuit;
  private readonly filters: Definitions;
  private readonly mixers: Definitions;
  private readonly processors: Definitions;
  /** A filter is read once, so that all channels have the same parts for it. */
  private readonly parts = new Map<Entry, Part[]>();
  /** For each channel, the filters since the last mixer or processor. */
  private lanes: Part[][] = [];
  private uses = 0;

  constructor(root: Entry, context: Context, circuit: Circuit) {
    this.context = context;
    this.circuit = circuit;
    this.filters = new Definitions(root.get('filters'));
    this.mixers = new Definitions(root.get('mixers'));
    this.processors = new Definitions(root.get('processors'));
  }

  addSteps(steps: readonly Entry[]): void {
    const running = steps.filter(isRunning);
    // The filters come first, since they depend on no other step, and all of their faults can be told at once.
    const named = running
      .filter((step) => step.get('type').value === 'Filter')
      .flatMap((step) => this.filtersOf(step));
    this.readFilters(named);
    const kinds = { Filter: this.addFilters, Mixer: this.addMixer, Processor: this.addProcessor };
    for (const step of steps) {
      if (!isRunning(step)) step.warn('Left out: The step is bypassed.');
      else {
        step.get('type').among(kinds).call(this, step);
        step.refuseUnread('description');
      }
    }
  }

  /** For a fragment that has no pipeline. */
  addEveryFilter(): void {
    const filters = this.filters.useAll();
    this.readFilters(filters);
    for (const filter of filters) this.queue(filter, range(this.circuit.width));
  }

  finish(): void {
    this.flush();
    for (const definitions of [this.filters, this.mixers, this.processors]) definitions.warnOfUnused();
  }

  private filtersOf(step: Entry): Entry[] {
    const names = step.get('names').items();
    return mapAll(names, (name) => this.filters.use(name, this.context.withTokens(name)));
  }

  private readFilters(filters: readonly Entry[]): void {
    mapAll([...new Set(filters)], (filter) => this.parts.set(filter, readFilter(filter, this.context)));
  }

  private addFilters(step: Entry): void {
    const { width } = this.circuit;
    if (step.get('channel').isGiven && step.get('channels').isGiven)
      step.get('channel').refuse('The step has both "channel" and "channels".', 'Keep one.');
    const channels = listedChannels(step)?.map((item) => item.channel(width)) ?? range(width);
    if (new Set(channels).size < channels.length)
      step.get('channels').refuse('A channel is listed twice.', 'List each once.');
    if (channels.length === 0) step.get('channels').warn('Left out: The step has no channels.');
    for (const filter of this.filtersOf(step)) this.queue(filter, channels);
  }

  private queue(filter: Entry, channels: readonly number[]): void {
    this.uses += channels.length;
    if (this.uses > MOST_USES)
      filter.refuse(`Over all channels, the pipeline has more than ${MOST_USES} filters.`);
    for (const channel of channels) {
      this.lanes[channel] ??= [];
      this.lanes[channel].push(...(this.parts.get(filter) ?? []));
    }
  }

  private addMixer(step: Entry): void {
    const name = step.get('name');
    const mixer = this.mixers.use(name, this.context.withTokens(name));
    const gains = readMixer(mixer);
    const { width } = this.circuit;
    if (gains[0].length !== width)
      name.refuse(`The mixer takes ${gains[0].length} channels, but gets ${width}.`);
    this.flush();
    this.circuit.mix(mixer.key, gains);
  }

  private addProcessor(step: Entry): void {
    const name = step.get('name');
    this.flush();
    addProcessor(this.processors.use(name, this.context.withTokens(name)), this.context, this.circuit);
  }

  private flush(): void {
    addLanes(
      this.circuit,
      Array.from(this.lanes, (parts) => withLoudnessAfterVolume(parts ?? [], this.context)),
    );
    this.lanes = [];
  }
}
