// The filter that is to be equalised: whether it can be, and how a sweep gets through it. Nothing is played here.
// The command line and the dashboard share this folder, so it uses no Node API.

import { type Levels, logGrid } from '../../../dsp/analysis/correction/levels.ts';
import type { Curve } from '../../../dsp/analysis/design-response.ts';
import { findBlockType } from '../../../dsp/blocks/registry.ts';
import { reachable } from '../../../dsp/compile/paths.ts';
import { type PortRef, parsePort, parseWires, portName } from '../../../dsp/compile/wires.ts';
import { own } from '../../../dsp/core/equal.ts';
import { refuse } from '../../../dsp/core/errors.ts';
import { isRecord } from '../../../dsp/core/schema.ts';
import { quote, suggest } from '../../../dsp/core/wording.ts';
import type { DesignSource } from '../../../dsp/design/schema.ts';
import { rounded } from '../../../dsp/math/rounding.ts';
import type { GraphDetail } from '../../api-schemas.ts';

type Structure = Pick<GraphDetail, 'graph' | 'ports' | 'sampleRate'>;

/** Asks the service for a design's response, since the design may name a file that only the service can read. */
export type AskResponse = (query: {
  design: DesignSource;
  sampleRate: number;
  hz: number[];
  line: number;
}) => Promise<Curve>;

export interface PortFlags {
  from?: string;
  to: string;
  fromLine?: number;
  toLine?: number;
}

export interface Subject {
  block: string;
  design: DesignSource;
  sampleRate: number;
  /** Where each sweep is added and recorded. */
  sweeps: Required<PortFlags>[];
  /** Whether the sweep leaves by the Output, and comes back by the Input. */
  goesOutside: boolean;
  warnings: string[];
}

/** With 0 Hz and half the rate, about 180 points an octave fit in one request. */
const GAIN_POINTS = 2040;
const GAIN_OCTAVES = 13;
/** No correction cuts this far below its own peak. */
const STOPBAND_DB = 50;

/** The graph's wires, block by block. */
class Wiring {
  private readonly detail: Structure;
  private readonly wires: ReturnType<typeof parseWires>;

  constructor(detail: Structure) {
    this.detail = detail;
    this.wires = parseWires(detail.graph.wires, Object.keys(detail.graph.blocks));
  }

  /** An input stands for the output that feeds it. */
  outputAt(name: string, field: string): PortRef & { width: number } {
    const { ports } = this.detail;
    const port = this.wires.find(({ to }) => portName(to) === name)?.from ?? parsePort(name);
    const type = port && own(own(ports, port.block)?.outputs ?? {}, port.port);
    if (port && type) return { ...port, width: type.width };
    const names = Object.entries(ports).flatMap(([block, { outputs }]) =>
      Object.keys(outputs).map((output) => `${block}.${output}`),
    );
    return refuse({
      field,
      message: `The graph has no wired port ${quote(name)}.`,
      mend: suggest(name, names),
    });
  }

  withRole(role: string): string | undefined {
    const { blocks } = this.detail.graph;
    return Object.keys(blocks).find((name) => findBlockType(blocks[name].type).role === role);
  }

  /** The blocks that an output's signal reaches. It is not followed beyond `stop`. */
  after(output: PortRef, stop?: string): Set<string> {
    const readers = (isSource: (port: PortRef) => boolean): string[] =>
      this.wires.filter(({ from }) => isSource(from)).map(({ to }) => to.block);
    return reachable(
      readers((port) => portName(port) === portName(output)),
      (name) => (name === stop ? [] : readers(({ block }) => block === name)),
    );
  }
}

/** Refuses a block that can take no correction. */
export function filterIn(detail: Structure, block: string): Pick<Subject, 'block' | 'design' | 'sampleRate'> {
  const { blocks } = detail.graph;
  const entry =
    own(blocks, block) ??
    refuse({ message: `There is no block ${quote(block)}.`, mend: suggest(block, Object.keys(blocks)) });
  if (!findBlockType(entry.type).traits?.includes('filter'))
    refuse({ block, message: `It is a ${entry.type}, which takes no correction.`, mend: 'Name a Filter.' });
  if (entry.bypass)
    refuse({
      block,
      message: 'It is bypassed, so a correction would not be heard.',
      mend: 'Set bypass=false first.',
    });
  if (new Wiring(detail).after({ block, port: 'y' }).has(block))
    refuse({ block, message: 'It is in a feedback loop, which a correction could make unstable.' });
  const { design, sampleTime = 1 } = entry as { design?: DesignSource; sampleTime?: number | string };
  if (typeof sampleTime !== 'number')
    refuse({ block, message: 'It inherits its rate.', mend: 'Give its "sampleTime" as a number.' });
  return { block, design: design as DesignSource, sampleRate: detail.sampleRate / Math.abs(sampleTime) };
}

export function subjectIn(detail: Structure, block: string, flags: PortFlags): Subject {
  const filter = filterIn(detail, block);
  const wiring = new Wiring(detail);
  const { from = `${block}.u`, to, fromLine, toLine } = flags;
  const [source, sensor] = [wiring.outputAt(from, 'from'), wiring.outputAt(to, 'to')];
  const fed = wiring.after({ block, port: 'y' });
  const beside = wiring.after(source, block);
  if (!beside.has(block))
    refuse({ field: 'from', message: `${from} does not lead into ${quote(block)}.`, mend: 'Leave it out.' });

  const [input, output] = [wiring.withRole('input'), wiring.withRole('output')];
  const goesOutside = !(fed.has(sensor.block) || portName(sensor) === `${block}.y`);
  const isAfterInput =
    input && (sensor.block === input || wiring.after({ block: input, port: 'y' }).has(sensor.block));
  if (goesOutside && !(output && fed.has(output) && isAfterInput)) {
    refuse({
      field: 'to',
      message: `${quote(block)} does not reach ${to}, by wires or from the Output round to the Input.`,
      mend: "Give the microphone's port.",
    });
  }
  const lines = fromLine === undefined ? Array.from({ length: source.width }, (_, i) => i + 1) : [fromLine];
  // A room that is simulated line by line has a microphone for each. A real one has one for all.
  const isPaired = !goesOutside && sensor.width === source.width;
  const sweeps = lines.map((line) => ({ from, to, fromLine: line, toLine: toLine ?? (isPaired ? line : 1) }));
  if (portName(sensor) === portName(source) && sweeps.some((sweep) => sweep.toLine === sweep.fromLine)) {
    refuse({
      field: 'to',
      message: `${to} is what feeds ${quote(block)}, so it would hear the sweep before any loudspeaker does.`,
      mend: 'Give the microphone a line of the Input that is not played.',
    });
  }
  beside.delete(block);
  if (beside.has(sensor.block) || (goesOutside && beside.has(output as string))) {
    refuse({
      message: `A sweep at ${portName(source)} would also reach ${to} by a way that leaves out ${quote(block)}.`,
      mend: `Put a Gain block in front of ${quote(block)}, so that it has a wire of its own.`,
    });
  }
  const { width } = wiring.outputAt(`${block}.y`, 'block');
  const warnings =
    lines.length < width
      ? [`${quote(block)} gives all its ${width} lines the correction of line ${lines[0]}.`]
      : [];
  return { ...filter, sweeps, goesOutside, warnings };
}

function hasAllPass(design: unknown): boolean {
  if (!isRecord(design) || design.bypass) return false;
  return design.type === 'allpass' || (Array.isArray(design.stages) && design.stages.some(hasAllPass));
}

/** What a design does that a correction would not, and that a loudspeaker may depend on. */
function dutyOf(design: DesignSource, hz: number[], { gainDb, phaseDeg }: Curve): string | undefined {
  const least = Math.min(...gainDb);
  if (least < Math.max(...gainDb) - STOPBAND_DB)
    return `stops the signal at ${rounded(hz[gainDb.indexOf(least)], 3)} Hz, as a crossover or a notch does`;
  if (Math.abs(phaseDeg[0]) > 90) return 'inverts the signal';
  return hasAllPass(design) ? 'has an all-pass stage' : undefined;
}

/** The present design's gain on each of these lines. One that is more than an equaliser is refused. */
export async function oldGainsOf(
  ask: AskResponse,
  { block, design, sampleRate }: Pick<Subject, 'block' | 'design' | 'sampleRate'>,
  lines: readonly number[],
): Promise<Levels[]> {
  const top = sampleRate / 2;
  const hz = [0, ...logGrid(top / 2 ** GAIN_OCTAVES, top, GAIN_POINTS / GAIN_OCTAVES)];
  const gains: Levels[] = [];
  for (const line of lines) {
    const curve = await ask({ design, sampleRate, hz, line });
    const duty = dutyOf(design, hz, curve);
    if (duty) {
      refuse({
        block,
        message: `Its design ${duty}, and a correction would replace that.`,
        mend: 'Give the correction a Filter of its own, with the design {"class": "chain", "stages": []}.',
      });
    }
    gains.push({ hz: hz.slice(1), db: curve.gainDb.slice(1) });
  }
  return gains;
}
