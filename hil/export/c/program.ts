// One step of a whole graph as a tree: each block's phases in the plan's order, joined by a variable for each line.

import type { Line } from '../../../dsp/blocks/arithmetic.ts';
import type { Plan, PlannedBlock } from '../../../dsp/compile/plan.ts';
import { mapAll, refuse, within } from '../../../dsp/core/errors.ts';
import { fadeLength } from '../../../dsp/math/fade.ts';
import { Code, expression } from '../../../dsp/notation/tree/code.ts';
import {
  type Operand,
  type Statement,
  type Table,
  type Term,
  termOf,
  type Variable,
} from '../../../dsp/notation/tree/terms.ts';
import type { Precision } from '../options.ts';
import { writeBlock } from './blocks/index.ts';
import type { Settings } from './settings.ts';
import { simplified } from './simplify.ts';
import { readsOf } from './walk.ts';
import { ExportWriter, type Surroundings } from './writer.ts';

export interface ExportedBlock {
  name: string;
  settings: Settings;
  writer: ExportWriter;
}

export interface Section {
  /** Left out for the graph's own work. */
  block?: ExportedBlock;
  isBypass?: boolean;
  /** The variables that it sets for later sections. */
  results: Variable[];
  /** Set if a later section may assign one of them too. */
  hasOpenResult?: boolean;
  body: Statement[];
  /** For a block that is slower than the graph: true at its steps. */
  isDue?: Term;
}

export interface Program extends Surroundings {
  blocks: ExportedBlock[];
  sections: Section[];
  /** The graph's own states. They start at 0. */
  counters: Variable[];
  output: Table;
  /** The lines of each block's outputs. */
  wires: Map<string, Variable[]>;
}

/** The range to which a line of the Output is clipped. */
export interface Range {
  min: number;
  max: number;
}

/** Phases of one block that follow each other directly. */
interface Run {
  name: string;
  phases: number[];
}

/** The Output comes last, so that `out` may be the same array as `in`. */
function runsOf({ steps, blocks }: Plan): Run[] {
  const runs: Run[] = [];
  for (const step of steps) {
    const tasks =
      'loop' in step
        ? step.loop
        : (blocks.get(step.block) as PlannedBlock).phases.map((_, phase) => ({ ...step, phase }));
    for (const { block, phase } of tasks) {
      if (runs.at(-1)?.name !== block) runs.push({ name: block, phases: [] });
      runs.at(-1)?.phases.push(phase);
    }
  }
  const isOutput = ({ name }: Run): number => Number(blocks.get(name)?.role === 'output');
  return runs.sort((a, b) => isOutput(a) - isOutput(b));
}

const isBypassed = ({ list }: Settings): boolean => list.some(({ planned }) => planned.bypass);

class ProgramWriter extends Code {
  readonly program: Program;
  /** By block, port and line. */
  private readonly lines = new Map<string, Variable>();
  private readonly dividers = new Map<number, Variable>();
  private readonly blocks = new Map<string, ExportedBlock>();

  constructor(plan: Plan, settings: ReadonlyMap<string, Settings>, precision: Precision) {
    super();
    const sample = this.variable('integer', 'sample');
    this.program = {
      ...{ precision, sampleRate: plan.sampleRate, sample, wide: new Set([sample]), wires: new Map() },
      ...{
        blocks: [],
        sections: [],
        counters: [],
        input: this.symbol('table'),
        output: this.symbol('table'),
      },
      isSound: ({ inputs }, port) => {
        const source = this.blocks.get(inputs[port].source?.block ?? '');
        return source?.writer.isSound === true && !isBypassed(source.settings);
      },
    };
    const runs = runsOf(plan).filter(({ name }) => settings.has(name));
    mapAll([...new Set(runs.map(({ name }) => name))], (name) =>
      within({ block: name }, () => this.addBlock(name, settings.get(name) as Settings)),
    );
    for (const run of runs) this.addRun(run);
  }

  /** Hands the Output's lines to the caller, and moves the counters on. */
  finish(ranges: Range[]): Program {
    const { sections, output, sample, counters, blocks } = this.program;
    const sent = blocks.find(({ writer }) => writer.planned.role === 'output')?.name;
    const body = this.collect(() => {
      for (const [line, { min, max }] of ranges.entries()) {
        let value: Term = this.wire(sent as string, 'y', line);
        if (max < Number.POSITIVE_INFINITY) value = expression`${value} > ${max} ? ${max} : ${value}`;
        if (min > Number.NEGATIVE_INFINITY)
          value = expression`${this.wire(sent as string, 'y', line)} < ${min} ? ${min} : ${value}`;
        this.store(output, line, value);
      }
      for (const [period, left] of this.dividers)
        this.set(left, expression`${left} == 0 ? ${period - 1} : ${left} - 1`);
    });
    sections.push({ results: [], body });
    counters.push(...this.dividers.values());
    this.simplify();
    if (sections.some((section) => readsOf(section.body).has(sample))) {
      counters.push(sample);
      sections.at(-1)?.body.push(...this.collect(() => this.set(sample, expression`${sample} + 1`)));
    }
    return { ...this.program, sections: sections.filter((section) => section.body.length > 0) };
  }

  private addBlock(name: string, settings: Settings): void {
    const writer = new ExportWriter(
      settings.list.map(({ planned }) => planned),
      this.program,
    );
    writeBlock(writer);
    const block = { name, settings, writer };
    this.blocks.set(name, block);
    this.program.blocks.push(block);
  }

  /** A slow block's outputs are states, since they hold between its steps. */
  private wire(name: string, port: string, line: number, isHeld?: boolean): Variable {
    const key = `${name} ${port} ${line}`;
    let variable = this.lines.get(key);
    if (variable) return variable;
    const { writer } = this.blocks.get(name) as ExportedBlock;
    const { outputs, inputs, period } = writer.planned;
    const { width } = outputs[port] ?? outputs.y ?? inputs.u.type;
    const label = [name, port, width > 1 ? line + 1 : ''].join(' ');
    variable = (isHeld ?? period > 1) ? writer.state(`held ${port}`) : this.variable('real', label);
    this.lines.set(key, variable);
    this.program.wires.set(name, [...(this.program.wires.get(name) ?? []), variable]);
    return variable;
  }

  private source({ inputs }: PlannedBlock, { port, line }: Pick<Line, 'port' | 'line'>): Operand {
    const { source } = inputs[port];
    if (!source) return 0;
    const { writer, settings } = this.blocks.get(source.block) as ExportedBlock;
    if (!writer.arithmetic.phases.some(({ outputs }) => outputs.some(({ port }) => port === source.port)))
      refuse({ ...source, message: 'The C export does not cover this output.', mend: 'Take its wire out.' });
    const { width } = writer.planned.outputs[source.port];
    const isMixed = source.port === 'y' && isBypassed(settings);
    return this.wire(source.block, source.port, width === 1 ? 0 : line, isMixed ? false : undefined);
  }

  private addRun({ name, phases }: Run): void {
    const block = this.blocks.get(name) as ExportedBlock;
    const { planned, arithmetic } = block.writer;
    const isMixed = isBypassed(block.settings);
    const results: Variable[] = [];
    const body = this.collect(() => {
      for (const { inputs, statements, outputs } of phases.map((phase) => arithmetic.phases[phase])) {
        for (const input of inputs) {
          // With no name, it gives way to the wire's variable.
          input.variable.name = undefined;
          this.statements.push({
            do: 'define',
            variable: input.variable,
            value: termOf(this.source(planned, input)),
          });
        }
        for (const statement of statements) this.statements.push(statement);
        for (const { port, line, variable } of outputs) {
          const wire = this.wire(name, isMixed && port === 'y' ? 'wet' : port, line);
          this.set(wire, variable);
          if (planned.period === 1) results.push(wire);
        }
      }
    });
    this.program.sections.push({ block, results, body, isDue: this.isDue(planned) });
    if (isMixed && phases.includes(planned.phases.length - 1)) this.addBypass(block);
  }

  private isDue({ period }: PlannedBlock): Term | undefined {
    if (period === 1) return undefined;
    const left = this.dividers.get(period) ?? this.variable('integer', `until step of ${period}`);
    this.dividers.set(period, left);
    return expression`${left} == 0`;
  }

  /** As `Bypass`: the block runs on, and every sample of its input is faded in. */
  private addBypass(block: ExportedBlock): void {
    const { name, writer, settings } = block;
    const results = Array.from({ length: writer.planned.outputs.y.width }, (_, line) =>
      this.wire(name, 'y', line, false),
    );
    const body = writer.collect(() => {
      const isOn = (_: unknown, setting: number): number => Number(settings.list[setting].planned.bypass);
      const share = writer.ramped('bypass', isOn, fadeLength(this.program.sampleRate));
      for (const [line, result] of results.entries()) {
        const [dry, wet] = [this.source(writer.planned, { port: 'u', line }), this.wire(name, 'wet', line)];
        const mixed = expression`${share} == 1 ? ${dry} : ${share} == 0 ? ${wet} : ${wet} + ${share} * (${dry} - ${wet})`;
        writer.set(result, writer.varies(isOn) ? mixed : dry);
      }
    });
    this.program.sections.push({ block, isBypass: true, results, body });
  }

  /** From the last section to the first, so that each knows which of its values are needed later. */
  private simplify(): void {
    const { sections, blocks, counters } = this.program;
    const states = new Set([
      ...counters,
      ...blocks.flatMap(({ writer }) => writer.arithmetic.states.map(({ symbol }) => symbol)),
    ]);
    const constants = new Map<Term, Statement>();
    for (const { body } of sections)
      for (const made of body)
        if (made.do === 'define' && made.value.op === 'number') constants.set(made.variable, made);
    const needed = new Set<unknown>();
    for (const section of sections.toReversed()) {
      const reads = readsOf(section.body);
      const own = new Set(section.body);
      const repeated = [...reads.keys()]
        .flatMap((read) => constants.get(read as Term) ?? [])
        .filter((made) => !own.has(made));
      const body = [...repeated, ...section.body.map((made) => this.passedOn(made, section, needed))];
      section.results = section.results.filter((result) => needed.has(result));
      section.body = simplified(body, (variable) => states.has(variable) || needed.has(variable));
      for (const read of readsOf(section.body).keys()) if (!constants.has(read as Term)) needed.add(read);
    }
  }

  /** A value that a later section reads becomes one of the section's results. */
  private passedOn(statement: Statement, section: Section, needed: ReadonlySet<unknown>): Statement {
    if (statement.do !== 'define' && statement.do !== 'declare') return statement;
    const { variable } = statement;
    if (!needed.has(variable)) return statement;
    variable.name = `${section.block?.name} ${variable.name ?? 'v'}`;
    section.results.push(variable);
    section.hasOpenResult ||= statement.do === 'declare';
    return { ...statement, do: 'assign' };
  }
}

export function programOf(
  plan: Plan,
  settings: ReadonlyMap<string, Settings>,
  ranges: Range[],
  precision: Precision,
): Program {
  return new ProgramWriter(plan, settings, precision).finish(ranges);
}
