// Blocks whose plain code also carries vectors or structures. Here their lines are real.

import { NEPERS_PER_DB } from '../../../../dsp/math/decibels.ts';
import { expression } from '../../../../dsp/notation/tree/code.ts';
import { apply, type Term, termOf } from '../../../../dsp/notation/tree/terms.ts';
import type { Adapter } from '../writer.ts';

const output: Adapter<unknown> = (block) => {
  const lines = block.input('u');
  const isSound = block.graph.isSound(block.planned, 'u');
  if (!isSound) block.equations.push('In place of a NaN or a runaway, the last good value');
  block.output('y', isSound ? lines : lines.map((value) => block.hold(block.state('last good'), value)));
};

const mux: Adapter<{ names: string[] }> = (block) => {
  block.output(
    'y',
    block.configs[0].names.flatMap((name) => block.input(name)),
  );
};

const deMux: Adapter<{ names: string[] }> = (block) => {
  for (const [line, value] of block.input('u').entries()) block.output(block.configs[0].names[line], [value]);
};

const selector: Adapter<unknown> = (block) => {
  const [index] = block.input('index');
  const lines = block.input('u');
  // By halves, so that a wide bus makes no deep expression.
  const among = (first: number, end: number): Term => {
    const middle = (first + end) >> 1;
    if (middle === first) return lines[first];
    return expression`${index} >= ${middle + 1} ? ${among(middle, end)} : ${among(first, middle)}`;
  };
  block.output('y', [among(0, lines.length)]);
};

const mixer: Adapter<{ gains: number[][] }> = (block) => {
  const inputs = block.input('u');
  const rows = block.configs[0].gains.map((_, row) =>
    inputs.flatMap((value, column) => {
      const of = ({ gains }: { gains: number[][] }): number => gains[row][column];
      if (!block.varies(of))
        return of(block.configs[0]) === 0 ? [] : expression`${of(block.configs[0])} * ${value}`;
      const gain = block.ramped(`gain ${row + 1} ${column + 1}`, of);
      return expression`${gain} == 0 ? 0 : ${gain} * ${value}`;
    }),
  );
  block.output(
    'y',
    rows.map((terms) => terms.reduce((sum, term) => apply('+', sum, term), termOf(0))),
  );
};

const volume: Adapter<{ db: number; share: number; ramp: number }> = (block) => {
  const length = Math.max(1, ...block.configs.map(({ ramp }) => ramp));
  const level = block.varies(({ db }) => db)
    ? block.named('level')`exp(${block.ramped('db', ({ db }) => db, length)} * ${NEPERS_PER_DB})`
    : block.pick('level', ({ db }) => Math.exp(db * NEPERS_PER_DB));
  const audible = block.ramped('audible', ({ share }) => share);
  const mayBeMuted = block.configs.some(({ share }) => share === 0);
  const scaled = block.input('u').map((u) => expression`${u} * (${level} * ${audible})`);
  block.output('y', mayBeMuted ? scaled.map((y) => expression`${audible} == 0 ? 0 : ${y}`) : scaled);
};

export const ROUTING: Record<string, Adapter<never>> = {
  ...{ Output: output, Mux: mux, DeMux: deMux, Selector: selector, Mixer: mixer, Volume: volume },
};
