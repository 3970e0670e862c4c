import { deepEqual, equal, ok } from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { signal } from '@preact/signals';
import fc from 'fast-check';
import t from 'tap';
import * as edits from '../../web/model/editing/edits.ts';
import { performText } from '../../web/model/editing/text.ts';
import { FilterEditor } from '../../web/model/filter-editor.ts';
import { passingProblems } from '../../web/model/problems.ts';
import { dragsOf, transactionsOf } from '../../web/model/transactions.ts';
import { wiresOf } from '../../web/model/wiring.ts';
import { loadBlockTypes } from './block-types.ts';
import { Service } from './pages.ts';

loadBlockTypes();

const RUNS = Number(process.env.FUZZ_RUNS ?? 40);
const SEED = Number(process.env.FUZZ_SEED ?? 1);

const GRAPH = {
  version: 1,
  blocks: {
    in: { type: 'Input' },
    constructor: { type: 'Gain', gain: 1 },
    lp: { type: 'Filter', design: { class: 'butter', type: 'lowpass', order: 2, hz: 2000 } },
    volume: { type: 'Volume', db: -20 },
    out: { type: 'Output' },
  },
  wires: ['in.y -> constructor.u', 'constructor.y -> lp.u', 'lp.y -> volume.u', 'volume.y -> out.u'],
  presets: { A: { blocks: { volume: { db: -22 }, constructor: { gain: 0.5 } } } },
};

const plain = ({ wires, ...graph }) => JSON.parse(JSON.stringify({ ...graph, wires: wires.toSorted() }));
const port = (block, name) => ({ block, port: name });
const designWith = (editor, fields) => ({
  lp: { design: { ...editor.shown.value.blocks.lp.design, ...fields } },
});
const reasons = (editor) => editor.questions.value.flatMap((question) => question.reasons).join(' ');
const answer = (editor, choice) => editor.answer(editor.questions.value[0], choice);
const addLoose = (editor) => editor.draw('add', (graph) => edits.addBlock(graph, 'loose', { type: 'Gain' }));

function opened(graph = GRAPH) {
  const service = new Service(graph);
  return { service, editor: service.open() };
}

function inserted(graph, name, { from, to }) {
  const added = edits.addBlock(graph, name, { type: 'Gain' });
  return edits.connect(added, { from, to: port(name, 'u') }, { from: port(name, 'y'), to });
}

/** One of everything that a panel does, on whatever the page shows now. */
function act(editor, [kind, a, b], name) {
  const shown = editor.shown.value;
  const pick = (list, n = a) => list[n % list.length];
  const inner = Object.keys(shown.blocks).filter((block) => !['in', 'out'].includes(block));
  const [block, wire] = [pick(inner), pick(wiresOf({ graph: shown }))];
  const field = { Gain: 'gain', Volume: 'db' }[shown.blocks[block]?.type];
  const set = (fields, options = undefined) =>
    editor.isDraft(block)
      ? editor.draw('set', (graph) => edits.withFields(graph, block, fields))
      : editor.set('set', { [block]: fields }, options);
  const actions = [
    () => wire && editor.draw('insert', (graph) => inserted(graph, name, wire)),
    () => editor.draw('add', (graph) => edits.addBlock(graph, name, { type: 'Gain' })),
    () => block && editor.draw('delete', (graph) => edits.removeBlock(graph, block)),
    () => wire && editor.draw('cut', (graph) => edits.disconnect(graph, wire.to)),
    () =>
      block && editor.draw('wire', (g) => edits.connect(g, { from: port('in', 'y'), to: port(block, 'u') })),
    () =>
      block && editor.draw('rename', (g) => edits.renameBlock(g, block, name), { renames: [block, name] }),
    () => block && editor.draw('move', (graph) => edits.moveBlocks(graph, { [block]: [a, b] })),
    () => block && set({ bypass: b % 2 === 0 || null }),
    () => field && set({ [field]: (1 + (b % 40)) / 8 }),
    () => field && set({ [field]: 'no number' }),
    () => field && [1, 2, 3].map((move) => set({ [field]: move / 4 }, { isFinal: move === 3 })),
    () =>
      shown.blocks.lp &&
      editor.set('design', designWith(editor, b % 2 ? { order: 1 + (a % 4) } : { hz: 900 + a })),
    () => editor.request('save', { type: 'preset', name: pick(['A', 'B']) }),
    () => editor.request('recall', { type: 'change', change: { preset: pick(['A', 'B']) } }),
    () => performText(editor, 'text', JSON.stringify({ ...shown, description: name }), { base: shown }),
    () => editor.travel('undo'),
    () => editor.travel('redo'),
  ];
  pick(actions, kind)();
}

async function answerAll(service, editor, choice) {
  for (await service.settle(); editor.questions.value.length > 0; await service.settle())
    answer(editor, choice);
}

const action = fc.tuple(fc.nat(16), fc.nat(999), fc.nat(999));
const holds = (t, property, numRuns = RUNS) => t.resolves(fc.assert(property, { seed: SEED, numRuns }));

t.test('undoing everything restores the graph, and redoing it all comes back', async (t) => {
  let steps = 0;
  const session = fc.array(fc.tuple(action, fc.boolean()), { maxLength: 10, size: 'max' });
  await holds(
    t,
    fc.asyncProperty(session, async (actions) => {
      const { service, editor } = opened();
      for (const [i, [one, waits]] of actions.entries()) {
        act(editor, one, `n${i}`);
        if (waits) await answerAll(service, editor, 'mine');
      }
      await answerAll(service, editor, 'mine');
      const [last, count] = [plain(editor.shown.value), editor.steps.undo.value.length];
      for (const [travel, expected] of [
        ['undo', plain(GRAPH)],
        ['redo', last],
      ]) {
        for (let i = 0; i < count; i++) {
          editor.travel(travel);
          await service.settle();
          ok(
            editor.questions.value.every(({ kind }) => kind === 'risk'),
            reasons(editor),
          );
          await answerAll(service, editor, 'mine');
        }
        deepEqual(plain(editor.shown.value), expected);
        if (travel === 'undo') deepEqual([plain(service.graph), editor.draft.value], [expected, undefined]);
      }
      steps += count;
    }),
  );
  t.ok(steps > 2 * RUNS, `${steps} steps were undone`);
});

t.test('two pages end up the same, however their messages cross', async (t) => {
  let clashes = 0;
  const turn = fc.tuple(
    fc.nat(1),
    action,
    fc.constantFrom('hurry', 'wait', 'hear', 'mine', 'theirs', 'cancel'),
  );
  await holds(
    t,
    fc.asyncProperty(
      fc.array(turn, { maxLength: 14, size: 'max' }),
      fc.infiniteStream(fc.nat(30)),
      async (turns, lags) => {
        const service = new Service(GRAPH);
        service.lag = () => lags.next().value;
        const pages = [service.open(), service.open()];
        for (const [i, [who, one, then]] of turns.entries()) {
          const editor = pages[who];
          act(editor, one, `n${i}`);
          if (then !== 'hurry') await editor.idle;
          if (then === 'hear') service.tell(editor);
          else if (editor.questions.value.length > 0 && then !== 'hurry' && then !== 'wait')
            answer(editor, then);
          clashes += editor.questions.value.filter(({ kind }) => kind === 'clash').length;
        }
        await service.settle();
        for (const editor of pages) await answerAll(service, editor, 'cancel');
        const { revision } = service.revisions.at(-1);
        for (const editor of pages) await editor.discardDraft();
        equal(service.revisions.at(-1).revision, revision);
        for (const editor of pages) deepEqual(plain(editor.shown.value), plain(service.graph));
      },
    ),
  );
  t.ok(clashes > 0, `${clashes} clashes were met`);
});

t.test("no page loses the other's field, by an edit or by an undo", async (t) => {
  const FIELDS = [
    { order: (n) => 1 + (n % 8), gain: (n) => 1 + n / 999 },
    { hz: (n) => 2000 + n, db: (n) => -20 + n / 999 },
  ];
  const valuesOf = ({ blocks }) => ({
    ...blocks.lp.design,
    gain: blocks.constructor.gain,
    db: blocks.volume.db,
  });
  const turn = fc.tuple(fc.nat(1), fc.nat(2), fc.nat(999), fc.constantFrom('hurry', 'wait', 'hear'));
  await holds(
    t,
    fc.asyncProperty(
      fc.array(turn, { maxLength: 12, size: 'max' }),
      fc.infiniteStream(fc.nat(30)),
      async (turns, lags) => {
        const service = new Service(GRAPH);
        service.lag = () => lags.next().value;
        const pages = [service.open(), service.open()];
        // The judge: each page has a plain stack of the values that it has set.
        const [expected, stacks] = [valuesOf(GRAPH), [[], []]];
        for (const [who, which, n, then] of turns) {
          const editor = pages[who];
          const [field, value] = Object.entries(FIELDS[who])[which] ?? [];
          if (!field) {
            Object.assign(expected, stacks[who].pop());
            await editor.travel('undo');
          } else if (value(n) !== expected[field]) {
            stacks[who].push({ [field]: expected[field] });
            expected[field] = value(n);
            const block = { gain: 'constructor', db: 'volume' }[field];
            const fields = { [field]: value(n) };
            editor.set(field, block ? { [block]: fields } : designWith(editor, fields));
          }
          if (then !== 'hurry') await editor.idle;
          if (then === 'hear') service.tell(editor);
        }
        await service.settle();
        deepEqual([valuesOf(service.graph), ...pages.map(reasons)], [expected, '', '']);
      },
    ),
  );
});

t.test('an insertion, a bypass, a setting and a whole drag are one step each', async (t) => {
  const { service, editor } = opened();
  const before = [];
  for (const edit of [
    () => editor.draw('insert', (graph) => inserted(graph, 'trim', wiresOf({ graph })[0])),
    () => editor.set('bypass', { trim: { bypass: true } }),
    () => editor.set('set', { trim: { gain: 2 } }),
    () =>
      Promise.all(
        [1, 2, 3, 4, 5].map((n) => editor.set('drag', { volume: { db: -20 - n } }, { isFinal: n === 5 })),
      ),
    () => editor.request('save over', { type: 'preset', name: 'A' }),
    () => editor.perform('delete preset', (graph) => ({ ...graph, presets: {} })),
    () => editor.request('from the history', { type: 'undo', change: service.history.list()[1].id }),
  ]) {
    before.push(plain(service.graph));
    await edit();
    t.notSame(plain(service.graph), before.at(-1));
  }
  t.equal(service.made.filter(({ change }) => change?.blocks?.volume).length, 2, 'moves that wait go as one');
  for (const graph of before.reverse()) {
    await editor.travel('undo');
    t.same(plain(service.graph), graph);
  }
  t.same(editor.steps.undo.value, []);
});

t.test('the history has one entry for a drag, whose oldest step undoes it all', async (t) => {
  const { service, editor } = opened();
  for (const hz of [1900, 1800, 1700]) await editor.set('hz', designWith(editor, { hz }));
  for (const db of [-21, -22]) await editor.set('db', { volume: { db } });
  await editor.set('mute', { volume: { mute: true } });
  const drags = () => dragsOf(transactionsOf(service.history.list()));
  t.same(
    drags().map(({ length }) => length),
    [1, 2, 3],
  );
  for (const steps of drags()) service.ask({ type: 'undo', change: steps.at(-1)[0].id });
  t.same(plain(service.graph), plain(GRAPH));
  for (const [i, report] of service.history.list().entries()) report.time = new Date(2000 * i).toISOString();
  t.equal(drags().length, 9, 'changes that are seconds apart stay apart');
});

t.test('a clash is held, and either side can be kept', async (t) => {
  for (const [choice, design] of Object.entries({
    mine: { hz: 700, order: 4 },
    theirs: { hz: 500, order: 4 },
    cancel: { hz: 500, order: 2 },
  })) {
    const { service, editor } = opened();
    const base = editor.shown.value;
    service.patch({ lp: { design: { hz: 500 } }, volume: { db: -30 } });
    service.tell(editor);
    const text = JSON.stringify(base).replace('2000', '700').replace('"order":2', '"order":4');
    const outcome = performText(editor, 'text', text, { base });
    await editor.idle;
    t.equal(reasons(editor), 'lp design hz has become 500 meanwhile, and yours is 700.');
    t.match(service.graph.blocks.lp.design, { hz: 500, order: 2 }, 'nothing of it is made before the answer');
    answer(editor, choice);
    t.equal((await outcome).isMade, choice !== 'cancel');
    t.match(service.graph.blocks, { lp: { design }, volume: { db: -30 } }, choice);
    t.notOk(service.runner.state.graph.running, 'a stopped graph stays stopped');
  }
});

t.test("an undo asks before it takes back another client's change", async (t) => {
  const { service, editor } = opened();
  await editor.draw('insert', (graph) => inserted(graph, 'trim', wiresOf({ graph })[0]));
  await editor.draw('rename', (graph) => edits.renameBlock(graph, 'trim', 'pad'), {
    renames: ['trim', 'pad'],
  });
  service.patch({ pad: { gain: 0.5 } });
  await editor.travel('undo');
  t.same(
    service.graph.blocks.trim,
    { type: 'Gain', gain: 0.5 },
    'a setting follows its block to the old name',
  );
  const kept = plain(service.graph);
  editor.travel('undo');
  await editor.idle;
  t.match(reasons(editor), 'trim has been altered meanwhile');
  await answer(editor, 'theirs');
  t.same([plain(service.graph), editor.steps.undo.value], [kept, []]);
});

t.test('a draft outlives its page, and follows the service', async (t) => {
  const { service, editor } = opened();
  await addLoose(editor);
  await editor.set('set', { volume: { db: -25 } });
  t.same(
    [service.graph.blocks.volume.db, service.graph.blocks.loose],
    [-25, undefined],
    'other edits pass it',
  );
  await editor.draw('cut', (graph) =>
    edits.disconnect(edits.withFields(graph, 'lp', { bypass: true }), port('out', 'u')),
  );

  service.ask({ type: 'put', graph: edits.removeBlock(service.graph, 'lp'), starts: false });
  const next = service.open({ draft: signal(JSON.parse(JSON.stringify(editor.draft.value))) });
  t.same(Object.keys(next.shown.value.blocks).sort(), ['constructor', 'in', 'loose', 'out', 'volume']);
  t.equal(reasons(next), 'lp has been removed meanwhile.');
  await answer(next, 'mine');
  await next.draw('wire', (graph) =>
    edits.connect(graph, { from: port('volume', 'y'), to: port('out', 'u') }),
  );
  t.same([service.graph.blocks.lp.bypass, plain(service.graph).wires], [true, plain(GRAPH).wires]);
});

t.test('a block that another client deletes goes, and can be had back', async (t) => {
  const { service, editor } = opened();
  await addLoose(editor);
  service.ask({ type: 'put', graph: edits.removeBlock(service.graph, 'constructor'), starts: false });
  service.tell(editor);
  t.notOk(Object.hasOwn(editor.shown.value.blocks, 'constructor'));
  t.equal(reasons(editor), 'Another client has deleted constructor.');
  await answer(editor, 'mine');
  t.same(plain(service.graph), plain(GRAPH));
  await editor.draw('delete', (graph) => edits.removeBlock(graph, 'constructor'));
  t.equal(reasons(editor), '', "the page's own deletion asks nothing");
});

t.test('a refusal comes back to the caller, and is no step', async (t) => {
  const { service, editor } = opened();
  const [refused, next] = await Promise.all([
    editor.set('hz', designWith(editor, { hz: 90_000 })),
    editor.set('db', { volume: { db: -21 } }),
  ]);
  t.match(
    [refused, next],
    [{ isMade: false, problems: [{ block: 'lp', field: 'design.hz' }] }, { isMade: true }],
  );
  t.same([editor.shown.value, editor.steps.undo.value.length], [service.graph, 1]);
  for (const [text, problem] of [
    ['blocks: 3', { field: 'blocks' }],
    [JSON.stringify({ ...GRAPH, wires: [...GRAPH.wires, 'typo.y -> lp.u'] }), { field: 'wires.4' }],
    [JSON.stringify(edits.withFields(GRAPH, 'lp', { strategy: 'keep' })), { field: 'strategy' }],
  ]) {
    const outcome = performText(editor, 'text', text, {});
    t.same(editor.shown.value, service.graph, 'a text is not shown before it is accepted');
    t.match((await outcome).problems, [problem]);
  }
});

t.test('a change that is much louder waits, however it comes about', async (t) => {
  const loud = { ...GRAPH, presets: { loud: { blocks: { volume: { db: 20 } } } } };
  const shelf = { class: 'biquad', type: 'lowshelf', hz: 20_000, gainDb: 40 };
  for (const [way, edit] of Object.entries({
    typed: (editor) => editor.set('db', { volume: { db: 20 } }),
    design: (editor) => editor.set('design', { lp: { design: shelf } }),
    preset: (editor) => editor.request('recall', { type: 'change', change: { preset: 'loud' } }),
    text: (editor) => performText(editor, 'text', JSON.stringify(loud).replace('"gain":1', '"gain":100'), {}),
    rate: (editor) =>
      performText(editor, 'text', JSON.stringify({ ...loud, sampleRate: 44_100 }).replace('-20', '20'), {}),
    bypass: (editor) => editor.set('bypass', { volume: { bypass: true } }),
    deletion: (editor) => editor.draw('delete', (graph) => edits.removeBlock(graph, 'volume')),
  })) {
    const { service, editor } = opened(loud);
    const outcome = edit(editor);
    await editor.idle;
    t.match([reasons(editor), service.made.length], [/^The level would rise by [24]\d dB/, 1], way);
    answer(editor, 'mine');
    t.match([await outcome, service.made.length], [{ isMade: true }, 2]);
  }
});

t.test('an undo calls off an edit that is held, and leaves the one before', async (t) => {
  const { service, editor } = opened();
  await editor.set('db', { volume: { db: -25 } });
  const held = editor.set('gain', { constructor: { gain: 100 } });
  await editor.travel('undo');
  t.same([(await held).isMade, reasons(editor), service.graph.blocks.volume.db], [false, '', -25]);
});

t.test('a drag that is let go while its last move is being checked still asks', async (t) => {
  const { service, editor } = opened();
  const outcomes = [false, true].map((isFinal) => editor.set('db', { volume: { db: 0 } }, { isFinal }));
  await editor.idle;
  t.match(editor.questions.value, { length: 1, 0: { reasons: [/rise by 20 dB/] } });
  await answer(editor, 'mine');
  t.match(
    [service.graph.blocks.volume.db, await Promise.all(outcomes)],
    [0, [{ isMade: true }, { isMade: true }]],
  );
});

t.test('a drag, or a held key, stops 10 dB above where it began', async (t) => {
  for (const isDrag of [true, false]) {
    const { service, editor } = opened();
    for (let db = -19; db <= 20; db += 2) {
      editor.set('db', { volume: { db } }, { isFinal: !isDrag });
      await editor.idle;
    }
    t.equal(service.graph.blocks.volume.db, -11);
    t.equal(reasons(editor), 'The level would rise by 39 dB. The largest gain is then +19 dB.');
    await editor.set('db', { volume: { db: -15 } });
    t.same([service.graph.blocks.volume.db, reasons(editor)], [-15, ''], 'coming back ends the question');
  }
});

t.test('a band that is moved to and fro gets no louder, and a quiet channel is watched too', async (t) => {
  const band = (fields) => ({ class: 'biquad', type: 'peaking', hz: 1000, gainDb: 8, q: 1, ...fields });
  const { editor } = opened(edits.withFields(GRAPH, 'lp', { design: band({}) }));
  for (let move = 0; move < 12; move++) {
    editor.set('q', { lp: { design: band({ q: move % 2 ? 10 : 0.2 }) } }, { isFinal: false });
    await editor.idle;
  }
  t.equal(reasons(editor), '');

  const mix = (left, right) => ({ gains: [[left], [right]] });
  const stereo = opened({
    ...GRAPH,
    blocks: { ...GRAPH.blocks, constructor: { type: 'Mixer', ...mix(1, 0.01) } },
    presets: {},
  });
  for (let move = 1; move <= 4; move++) {
    stereo.editor.set('pan', { constructor: mix(0.5 ** move, 0.01 * 1.5 ** move) }, { isFinal: false });
    await stereo.editor.idle;
  }
  t.same(stereo.service.graph.blocks.constructor.gains[1], [0.01 * 1.5 ** 2], '1.5³ is 10.6 dB');
});

t.test('a mute or a lower volume passes a slow design, which then leaves it alone', async (t) => {
  const presets = { B: { blocks: { lp: { design: { hz: 700 } }, volume: { db: -19, mute: false } } } };
  for (const [way, slow] of Object.entries({
    form: (editor) => editor.set('design', designWith(editor, { hz: 700 })),
    preset: (editor) => editor.request('recall', { type: 'change', change: { preset: 'B' } }),
    text: (editor) =>
      performText(
        editor,
        'text',
        JSON.stringify(editor.shown.value).replace('2000', '700').replace('-20', '-19'),
        {},
      ),
  })) {
    const { service, editor } = opened({ ...GRAPH, presets });
    const prepared = Promise.withResolvers();
    service.preparing = prepared.promise;
    const first = plain(service.graph);
    slow(editor);
    for (const db of [-25, -30]) {
      editor.set('db', { volume: { db } }, { isFinal: db === -30 });
      await setImmediate();
    }
    editor.set('gain', { constructor: { gain: 2 } });
    editor.set('mute', { volume: { mute: true } });
    await setImmediate();
    const [volume, count] = [{ type: 'Volume', db: -30, mute: true }, service.revisions.length];
    t.same(service.graph.blocks, { ...GRAPH.blocks, volume }, `${way}: a rise waits for its turn`);
    prepared.resolve();
    await editor.idle;
    t.match(service.graph.blocks, { lp: { design: { hz: 700 } }, constructor: { gain: 2 } });
    t.same(
      service.revisions.slice(count).map(({ graph }) => graph.blocks.volume),
      [volume, volume],
    );
    t.same(editor.steps.undo.value.map(({ label }) => label).slice(1), ['db', 'gain', 'mute']);
    for (let step = 0; step < 4; step++) {
      editor.travel('undo');
      await answerAll(service, editor, 'mine');
    }
    t.same(plain(service.graph), first);
  }
});

t.test('a dry run can leave out the preparing of a design', async (t) => {
  const { runner, works } = new Service(GRAPH);
  runner.dispatch({ type: 'request', number: 2, request: { type: 'start' } });
  runner.dispatch({ type: 'progress', sample: 0, isAtWork: true });
  const change = { blocks: { lp: { design: { hz: 700 } } } };
  const prepares = (flags) => {
    works.length = 0;
    runner.dispatch({ type: 'request', number: 3, request: { type: 'change', change, ...flags } });
    return works.includes('prepare');
  };
  t.same([{ dryRun: true }, { dryRun: true, prepare: false }, { prepare: false }].map(prepares), [
    true,
    false,
    true,
  ]);
});

t.test('an unmute is judged by the level before the mute, and an undo like any change', async (t) => {
  const { service, editor } = opened();
  const setGain = (gain) => editor.set(`gain ${gain}`, { constructor: { gain } }) && editor.idle;
  for (const gain of [0, 1, 0, 10]) await setGain(gain);
  t.match([service.graph.blocks.constructor.gain, reasons(editor)], [0, 'rise by 20 dB']);
  await answer(editor, 'cancel');
  for (const gain of [1, 0.01]) await setGain(gain);
  editor.travel('undo');
  await editor.idle;
  t.match([service.graph.blocks.constructor.gain, reasons(editor)], [0.01, 'rise by 40 dB']);
});

t.test("the service's bound, and new bass for a tweeter, are questions too", async (t) => {
  const bounded = opened({ ...GRAPH, io: { output: { type: 'soundcard', maxGainDb: -18 } } });
  bounded.editor.set('db', { volume: { db: -15 } });
  await bounded.editor.idle;
  t.match([reasons(bounded.editor), bounded.service.made.length], ['maxGainDb', 1]);
  await answer(bounded.editor, 'mine');
  t.equal(bounded.service.graph.blocks.volume.db, -15);

  const design = { class: 'butter', type: 'highpass', order: 4, hz: 2000 };
  const { editor } = opened(edits.withFields(GRAPH, 'lp', { design }));
  editor.set('hz', designWith(editor, { hz: 200 }));
  await editor.idle;
  t.match(reasons(editor), /^The level at \d+ Hz rises/);
});

t.test('an unstable tuning waits, and a trial stays one', async (t) => {
  // A lag of 1 s behind a dead time of 0.5 s has an ultimate gain of 3.8.
  const model = { class: 'laplace', num: [1], den: [1, 1] };
  const tuned = (kp) => ({ pid: { design: { class: 'pid', kp } } });
  const loop = (own) => ({
    version: 1,
    sampleRate: 100,
    blocks: {
      target: { type: 'Constant', expression: 1 },
      pid: { type: 'Controller', ...tuned(1).pid, ...own },
      late: { type: 'Delay', samples: 50 },
      lag: { type: 'Filter', design: model },
    },
    wires: ['target.y -> pid.setpoint', 'pid.y -> late.u', 'late.y -> lag.u', 'lag.y -> pid.measured'],
  });
  for (const own of [{}, { plant: { ...model, delay: 0.5 } }]) {
    const { service, editor } = opened(loop(own));
    t.match(await editor.set('tune', tuned(3)), { isMade: true });
    editor.set('tune', tuned(5));
    await editor.idle;
    t.match([reasons(editor), service.graph.blocks.pid.design.kp], ['unstable', 3]);
    await answer(editor, 'mine');
    t.equal(service.graph.blocks.pid.design.kp, 5);
    t.match(
      await editor.set('manual', { pid: { manual: 0 } }),
      { isMade: true },
      'opening the loop is not held up',
    );
  }
  const { service, editor } = opened(loop({}));
  const rollback = { error: 1, seconds: 5 };
  await editor.set('tune', tuned(2), { change: { rollback } });
  t.same(service.made[1].change.blocks.pid.rollback, rollback);
  await editor.travel('undo');
  await editor.travel('redo');
  t.equal(service.graph.blocks.pid.design.kp, 1, 'what the service has rolled back is not sent again');
  await editor.set('tune', tuned(3));
  await editor.set('take back', tuned(1), { isRollback: true });
  await editor.travel('undo');
  t.equal(service.graph.blocks.pid.design.kp, 1, 'nor what the page has');
});

t.test(
  "a filter's proposal takes in another client's fields, and a refusal goes with its cause",
  async (t) => {
    const { service, editor } = opened();
    const filter = new FilterEditor({ editor, structure: editor.stored, isConnected: signal(true) }, 'lp');
    filter.propose({ ...filter.design.value, hz: 700 }, true, 'by button');
    service.patch({ lp: { design: { order: 5 } } });
    service.tell(editor);
    t.match(filter.proposed.value, { hz: 700, order: 5 });
    filter.apply(filter.proposed.value);
    await editor.idle;
    t.match([service.graph.blocks.lp.design, reasons(editor)], [{ hz: 700, order: 5 }, /^$/]);
    t.equal(filter.proposed.value, undefined);

    const cause = signal(1);
    const problems = passingProblems(() => cause.value);
    problems.value = [{ message: 'No.' }];
    const counts = [1, 2, 1].map((value) => Object.assign(cause, { value }) && problems.value.length);
    t.same(counts, [1, 0, 0]);
  },
);
