import { compile } from '../../dsp/compile/compile.ts';
import { diff } from '../../dsp/compile/diff.ts';
import type { GraphDocument } from '../../dsp/compile/document.ts';
import type { Version } from '../../dsp/compile/plan.ts';
import { applyRevisions, revise } from '../../dsp/compile/revise.ts';
import { type Part, prepare } from '../../dsp/compile/transaction.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { FROM_DISK } from '../../hil/files/responses/reader.ts';
import { ResponseReceiver, ResponseSender } from '../../server/engine/share-taps.ts';
import { bandsOf, designOf, filterGraph, graphOf } from './graphs.ts';
import { room } from './room.ts';

const [CHANNELS, BIQUADS] = [32, 16];

/** A graph with a Filter `f0`, and the transactions that it gets in turn, over and over. */
export interface Scenario {
  document: GraphDocument;
  aSecond: number;
  transactions: Part[][];
  /** A warmed change reaches the audio thread this many quanta later. */
  deliveryQuanta: number;
}

const DESIGNS = 17;

function design(index: number): DesignSource {
  return designOf(bandsOf(BIQUADS).map((band) => ({ ...band, hz: band.hz * (1 + index / 50) })));
}

function versionOf(document: GraphDocument): Version {
  return { document, plan: compile(document, undefined, FROM_DISK) };
}

function inSeries(...names: string[]): GraphDocument {
  const blocks = { f0: { type: 'Filter', design: design(0) }, trim: { type: 'Gain', gain: 1 } };
  const path = ['in', ...names, 'out'];
  return graphOf(
    CHANNELS,
    blocks,
    path.slice(1).map((name, k) => `${path[k]}.y -> ${name}.u`),
  );
}

/** Each is resolved against the one before it, and the last leads back to the start. */
function cycle(
  document: GraphDocument,
  blocksAt: (index: number) => Record<string, Record<string, unknown>>,
  length = DESIGNS,
): Part[][] {
  let version = versionOf(document);
  return Array.from({ length }, (_, i) => {
    const revision = revise(version, { blocks: blocksAt((i + 1) % length) }, FROM_DISK);
    version = applyRevisions(version, [revision]);
    return prepare(revision.parts);
  });
}

function ofBiquads(document: GraphDocument, aSecond = 0, transactions: Part[][] = []): Scenario {
  return { document, aSecond, transactions, deliveryQuanta: 2 };
}

/** As in an engine, the taps are in shared memory. */
function ofResponses(channels: number, aSecond: number, designs: DesignSource[]): Scenario {
  const document = filterGraph(channels, designs[0]);
  const transactions = cycle(document, (i) => ({ f0: { design: designs[i] } }), designs.length);
  const order = new ResponseReceiver().restore(new ResponseSender().strip({ transactions }));
  return { document, aSecond, ...order, deliveryQuanta: 4 };
}

const alone = (): GraphDocument => filterGraph(CHANNELS, design(0));
const rooms = (channels: number): DesignSource[] => [1, 2].map((seed) => room(channels, seed).design);

export const SCENARIOS: Record<string, () => Scenario> = {
  '32 × 16 biquads, no changes': () => ofBiquads(alone()),
  '32 × 16, 100 new designs a second': () =>
    ofBiquads(
      alone(),
      100,
      cycle(alone(), (i) => ({ f0: { design: design(i) } })),
    ),
  '32 × 16, 10 presets a second'() {
    const document = inSeries('trim', 'f0');
    const presets = cycle(document, (i) => ({ f0: { design: design(i) }, trim: { gain: 1 - i / 50 } }));
    return ofBiquads(document, 10, presets);
  },
  '32 × 16, 2 rewirings a second'() {
    const [first, swapped] = [inSeries('trim', 'f0'), inSeries('f0', 'trim')].map(versionOf);
    const rewirings = [diff(first, swapped), diff(swapped, first)].map(({ parts }) => prepare(parts));
    return ofBiquads(first.document, 2, rewirings);
  },
  '8 × 65,536 taps, no changes': () => ofResponses(8, 0, rooms(8)),
  '8 × 65,536 taps, a new response every 2 s': () => ofResponses(8, 0.5, rooms(8)),
  '8 × 65,536 taps and 16 biquads, 30 new designs of those a second'() {
    const fir = room(8, 1).design;
    const chains = Array.from({ length: DESIGNS }, (_, i) => ({ class: 'chain', stages: [fir, design(i)] }));
    return ofResponses(8, 30, chains);
  },
};
