import type { BlockEntry, GraphDocument } from '../../../dsp/compile/document.ts';
import { refuse } from '../../../dsp/core/errors.ts';
import { LIMITS } from '../../../dsp/core/limits.ts';
import { blockName } from './names.ts';

/** An output port. */
export interface Bus {
  port: string;
  width: number;
}

/** The port and line that carry a channel. */
interface Place {
  bus: Bus;
  line: number;
}

export function range(length: number): number[] {
  return Array.from({ length }, (_, i) => i);
}

function placesOn(bus: Bus): Place[] {
  return range(bus.width).map((line) => ({ bus, line }));
}

/** A graph being built from its input on. It follows each channel, and splits and joins buses as blocks need. */
export class Circuit {
  private readonly blocks = new Map<string, BlockEntry>();
  private readonly wires: string[] = [];
  private readonly splitters = new Map<Bus, string>();
  private places: Place[];

  constructor(channels: number) {
    this.add('in', { type: 'Input', channels });
    this.places = placesOn({ port: 'in.y', width: channels });
  }

  get width(): number {
    return this.places.length;
  }

  /** Adds a block with the ports that feed its inputs, and gives the name that it got. */
  add(wantedName: string, entry: BlockEntry, feeds: Record<string, string> = {}): string {
    if (this.blocks.size + 1 >= LIMITS.blocks) {
      refuse({ message: `It needs more than ${LIMITS.blocks} blocks.`, mend: 'Split the setup.' });
    }
    const stem = blockName(wantedName);
    let name = stem;
    for (let n = 2; name === 'out' || this.blocks.has(name); n++) name = `${stem}-${n}`;
    this.blocks.set(name, entry);
    for (const [input, port] of Object.entries(feeds)) this.wire(port, `${name}.${input}`);
    return name;
  }

  wire(from: string, to: string): void {
    this.wires.push(`${from} -> ${to}`);
  }

  /** Takes these channels through a block from `u` to `y`, and gives its name. */
  through(
    channels: readonly number[],
    name: string,
    entry: BlockEntry,
    feeds?: Record<string, string>,
  ): string {
    const block = this.add(name, entry, { u: this.gather(channels, name).port, ...feeds });
    this.continueFrom(`${block}.y`, channels);
    return block;
  }

  /** From here on, these channels are the lines of `port`. */
  continueFrom(port: string, channels: readonly number[]): void {
    for (const place of placesOn({ port, width: channels.length })) this.places[channels[place.line]] = place;
  }

  /** Replaces all channels by mixtures of them. A column beyond the channels is a constant. */
  mix(name: string, gains: number[][]): void {
    let source = this.gather(range(this.width), name);
    if (gains[0].length > this.width) {
      const one = this.add('one', { type: 'Constant', expression: 1 });
      source = this.join([source, { port: `${one}.y`, width: 1 }]);
    }
    const mixer = this.add(name, { type: 'Mixer', gains }, { u: source.port });
    this.places = placesOn({ port: `${mixer}.y`, width: gains.length });
  }

  /** A bus of just these channels, in this order. Any block that picks them is named after `user`. */
  gather(channels: readonly number[], user: string): Bus {
    const wanted = channels.map((channel) => this.places[channel]);
    const groups = [...Map.groupBy(wanted, ({ bus }) => bus)];
    // Lines from several buses are put in order once, after they are joined.
    if (groups.length > 1) for (const [, places] of groups) places.sort((a, b) => a.line - b.line);
    const joined = this.join(
      groups.map(([bus, places]) =>
        this.pick(
          bus,
          places.map(({ line }) => line),
          user,
        ),
      ),
    );
    const order = groups.flatMap(([, places]) => places);
    return this.pick(
      joined,
      wanted.map((place) => order.indexOf(place)),
      user,
    );
  }

  /** The first `channels` channels are the graph's output. */
  finish(channels: number): Pick<GraphDocument, 'blocks' | 'wires'> {
    this.wire(this.gather(range(channels), 'out').port, 'out.u');
    return { blocks: { ...Object.fromEntries(this.blocks), out: { type: 'Output' } }, wires: this.wires };
  }

  private pick(bus: Bus, lines: readonly number[], user: string): Bus {
    if (lines.length === bus.width && lines.every((line, i) => line === i)) return bus;
    if (lines.length === 1) return { port: `${this.splitterOf(bus)}.y${lines[0] + 1}`, width: 1 };
    const gains = lines.map((line) => range(bus.width).map((column) => Number(column === line)));
    return {
      port: `${this.add(`to_${user}`, { type: 'Mixer', gains }, { u: bus.port })}.y`,
      width: lines.length,
    };
  }

  private splitterOf(bus: Bus): string {
    const name =
      this.splitters.get(bus) ?? this.add('split', { type: 'DeMux', outputs: bus.width }, { u: bus.port });
    this.splitters.set(bus, name);
    return name;
  }

  private join(buses: readonly Bus[]): Bus {
    if (buses.length === 1) return buses[0];
    const feeds = Object.fromEntries(buses.map(({ port }, i) => [`u${i + 1}`, port]));
    const name = this.add('join', { type: 'Mux', inputs: buses.length }, feeds);
    return { port: `${name}.y`, width: buses.reduce((total, { width }) => total + width, 0) };
  }
}
