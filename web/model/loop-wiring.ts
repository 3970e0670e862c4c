// Finds a controller's loop in a graph. A Controller has ports for it; a Filter that is a PID takes the error from a Sum.

import type { GraphDocument } from '../../dsp/compile/document.ts';
import { portName } from '../../dsp/compile/wires.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { toPlaces } from '../../dsp/math/rounding.ts';
import { hasCapability } from './capabilities.ts';
import { freeName, hasBlock, withFields } from './editing/edits.ts';
import { type Structure, sourceOf, wiresOf } from './wiring.ts';

/** Outputs, as "block.port". */
export interface LoopPorts {
  setpoint?: string;
  measured?: string;
  /** In place of the set-point, which is then this plus the measurement. */
  error?: string;
  actuator: string;
}

const blockOf = (port = ''): string => port.split('.')[0];

export function isController(structure: Structure, block: string): boolean {
  const design = structure.graph.blocks[block]?.design as DesignSource | undefined;
  return (
    hasCapability(structure, block, 'controller') ||
    (hasCapability(structure, block, 'filter') && design?.class === 'pid')
  );
}

/** The inputs of a Sum that have this sign; none for any other block. */
function termsOf(structure: Structure, block: string, sign: '+' | '-'): string[] {
  if (!hasCapability(structure, block, 'sum')) return [];
  return [...String(structure.graph.blocks[block].signs ?? '++')].flatMap((one, i) =>
    one === sign ? `u${i + 1}` : [],
  );
}

export function loopPorts(structure: Structure, block: string): LoopPorts {
  const actuator = `${block}.y`;
  if (hasCapability(structure, block, 'controller'))
    return {
      setpoint: sourceOf(structure, block, 'setpoint'),
      measured: sourceOf(structure, block, 'measured'),
      actuator,
    };
  const error = sourceOf(structure, block, 'u');
  const subtracted = termsOf(structure, blockOf(error), '-');
  return {
    error,
    measured: subtracted.length === 1 ? sourceOf(structure, blockOf(error), subtracted[0]) : undefined,
    actuator,
  };
}

/** The controller's own model, or else that of a Plant that is all of its loop. */
export function modelOf(structure: Structure, block: string): DesignSource | undefined {
  const { blocks } = structure.graph;
  const { measured, actuator } = loopPorts(structure, block);
  const plant = blockOf(measured);
  const isWhole = hasCapability(structure, plant, 'plant') && sourceOf(structure, plant, 'u') === actuator;
  return (blocks[block].plant ?? (isWhole ? blocks[plant].model : undefined)) as DesignSource | undefined;
}

/** The input through which the set-point comes. */
function setpointInput(structure: Structure, block: string): { block: string; port: string } | undefined {
  if (hasCapability(structure, block, 'controller')) return { block, port: 'setpoint' };
  const sum = blockOf(sourceOf(structure, block, 'u'));
  const [port] = termsOf(structure, sum, '+');
  return port === undefined ? undefined : { block: sum, port };
}

/** The blocks that add up to the set-point, without the Sums that add them. */
function setpointTerms(structure: Structure, block: string): string[] {
  const input = hasCapability(structure, block, 'controller') ? 'setpoint' : 'u';
  const reached = new Set([blockOf(sourceOf(structure, block, input))]);
  for (const name of reached)
    for (const port of termsOf(structure, name, '+')) reached.add(blockOf(sourceOf(structure, name, port)));
  return [...reached].filter((name) => name !== '' && !hasCapability(structure, name, 'sum'));
}

/** Whether the set-point can move with no change of the graph. */
export function isSetpointDriven(structure: Structure, block: string): boolean {
  return setpointTerms(structure, block).some((name) => !hasCapability(structure, name, 'constant'));
}

/** The graph with its set-point stepped, unless the block has none. */
export function withSetpointMoved(
  structure: Structure,
  block: string,
  size: number,
): GraphDocument | undefined {
  const { graph } = structure;
  const levelOf = (name: string): number => Number(graph.blocks[name].expression);
  const constant = setpointTerms(structure, block).find(
    (name) => hasCapability(structure, name, 'constant') && Number.isFinite(levelOf(name)),
  );
  if (!constant) return withSetpointConstant(structure, block, size);
  // To the step's own digits, so that a step up and one down leave no trace of rounding.
  const expression = toPlaces(
    levelOf(constant) + size,
    Math.max(0, 9 - Math.floor(Math.log10(Math.abs(size)))),
  );
  return withFields(graph, constant, { expression });
}

/** The graph with a Constant added to the set-point, for one that has none to step. */
function withSetpointConstant(
  structure: Structure,
  block: string,
  expression: number,
): GraphDocument | undefined {
  const { graph } = structure;
  const input = setpointInput(structure, block);
  if (!input) return undefined;
  const free = (base: string): string => freeName(base, (name) => hasBlock(graph, name));
  const [offset, sum, target] = [free('offset'), free('setpoint'), portName(input)];
  const wires = wiresOf(structure).map(
    ({ from, to }) => `${portName(from)} -> ${portName(to) === target ? `${sum}.u1` : portName(to)}`,
  );
  return {
    ...graph,
    blocks: { ...graph.blocks, [offset]: { type: 'Constant', expression }, [sum]: { type: 'Sum' } },
    wires: [...wires, `${offset}.y -> ${sum}.u2`, `${sum}.y -> ${target}`],
  };
}
