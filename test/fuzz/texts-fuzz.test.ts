import { deepStrictEqual, equal, ok } from 'node:assert/strict';
import fc from 'fast-check';
import t from 'tap';
import { parse, stringify } from 'yaml';
import { STRUCTURE_FIELDS } from '../../dsp/core/values.ts';
import { evaluate } from '../../dsp/notation/evaluate.ts';
import { FUNCTIONS } from '../../dsp/notation/functions.ts';
import { parseGraphText } from '../../hil/files/graph-text.ts';
import { decodeText } from '../../hil/files/text.ts';
import { parseRequest, tapsOf } from '../../server/stream/requests.ts';
import { versionOf } from '../support/editing.ts';
import { toneGraph } from '../support/graphs.ts';
import { doesAccept, fuzz, mutated, oddValue, spliced } from './support.ts';

const read = (text) => parseGraphText(Buffer.from(text));
const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');

t.test("JSON and YAML are read as the YAML library's own reader does, or refused", (t) => {
  const merged = 'a: &a {x: 1, y: &b [2]}\nb: {<<: *a, x: 3}\nc: {y: 4, <<: [*a, {z: *b}]}\n';
  const texts = fc.oneof(
    fc.constantFrom(merged, stringify(toneGraph()), JSON.stringify(toneGraph())),
    oddValue.map((value) => stringify(value)),
  );
  const pieces = [
    ...'[]{}:,"\'#|>?-\t\n',
    '&a ',
    '*a',
    '<<: ',
    '!!set ',
    '!!binary ',
    '!!omap ',
    '---\n',
    '.inf',
    '%YAML 1.1\n---\n',
  ];
  const files = fc.oneof(
    { weight: 9, arbitrary: spliced(texts, pieces).map((text) => Buffer.from(text)) },
    { weight: 1, arbitrary: fc.uint8Array() },
  );
  const attempt = (bytes) => {
    const value = parseGraphText(bytes);
    const text = decodeText(bytes).replace(/\r\n?/g, '\n');
    // The library makes a Set or a Map of these tags, and in a merge it reads an empty key as "null".
    const differs =
      /!!(set|omap)/.test(text) || (text.includes('<<') && JSON.stringify(value).includes('"":'));
    if (!differs) deepStrictEqual(value, parse(text, { merge: true, logLevel: 'error' }));
  };
  return fuzz(t, files, attempt, 1500);
});

t.test('texts that are short to write and long to read', async (t) => {
  const doubling = (wrap) =>
    `a0: &a0 {}\n${lines(60, (i) => `a${i + 1}: &a${i + 1} ${wrap(`[*a${i}, *a${i}]`)}`)}`;
  t.throws(() => read(doubling((list) => list)), /aliases written out/);
  t.throws(() => read(doubling((list) => `{<<: ${list}}`)), /aliases written out/);
  t.throws(() => read('a: &a [*a]'), /nested more than 32/);
  t.throws(() => read('['.repeat(20_000)), /nested more than 32/);
  t.throws(() => read(`[${','.repeat(20_000)}]`), /line 1, column 3/);
  t.throws(() => read('a: 1\nb: 2\na: 3'), /"a" comes again at line 3, column 1/);
  t.equal(Object.keys(read(lines(20_000, (i) => `k${i}:`))).length, 20_000);
  t.equal(
    read(`- &a {type: Gain}\n${lines(999, () => '- *a')}`)[999].type,
    'Gain',
    'an anchor serves every block',
  );
});

t.test("Constant's notation", (t) => {
  const { expression } = fc.letrec((self) => {
    const list = (separator) =>
      fc.array(self('expression'), { maxLength: 5 }).map((parts) => parts.join(separator));
    const operator = fc.constantFrom(...'+-*/^:\\', '.*', './', '.^', ' -', ' ');
    const name = fc.constantFrom(...FUNCTIONS.keys(), ...Object.keys(STRUCTURE_FIELDS), 'constructor');
    return {
      expression: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom(
          '0',
          '1',
          '2',
          '-1',
          '.5',
          '3i',
          '128',
          '1e9',
          '1e308',
          '1e-320',
          'Inf',
          'NaN',
          '[]',
          '[1 2; 3 4]',
          'zeros(0, 1e9)',
          'ones(1e15, 0)',
        ),
        fc.tuple(self('expression'), operator, self('expression')).map((parts) => parts.join('')),
        fc.tuple(name, list(', ')).map(([called, values]) => `${called}(${values})`),
        fc.oneof(list(' '), list('; ')).map((rows) => `[${rows}]`),
        self('expression').map((inner) => `(${inner})'`),
      ),
    };
  });
  const attempt = (text) => {
    const { value } = evaluate(text);
    if (!value || 'kind' in value) return;
    const { rows, cols, re } = value;
    equal(re.length, rows * cols);
    // A comment would hide the closing bracket.
    if (/%|\.\.\./.test(text) || re.length === 0) return;
    const turned = doesAccept(() => evaluate(`(${text.replace(/[\s;,]+$/, '')}).'`).value);
    deepStrictEqual([turned.rows, turned.cols], [cols, rows]);
    ok(
      re.every((x, i) => Object.is(x, turned.re[(i % cols) * rows + Math.floor(i / cols)])),
      'its transpose',
    );
  };
  return fuzz(
    t,
    fc.oneof(
      expression,
      expression,
      spliced(expression, [..."()[]{},;'.e%", '...', '-'.repeat(20_000), '('.repeat(20_000)]),
    ),
    attempt,
    2000,
  );
});

t.test('WebSocket messages', (t) => {
  const taps = tapsOf(versionOf(toneGraph()).plan);
  const known = { ports: ['tone.y', 'f.u', 'f.y', 'out.u'], states: ['tone', 'f', 'out'] };
  const requests = fc.record({
    type: fc.constantFrom('subscribe', 'unsubscribe'),
    ports: fc.shuffledSubarray(known.ports),
    states: fc.shuffledSubarray([...known.states, 'f.y'], { maxLength: 1 }),
  });
  const texts = fc
    .oneof({ weight: 5, arbitrary: mutated(requests) }, oddValue)
    .map((value) => JSON.stringify(value));
  const nested = fc.nat(30_000).map((depth) => `{"ports": ${'['.repeat(depth)}${']'.repeat(depth)}}`);
  const attempt = (text) => {
    const request = parseRequest(text, taps);
    deepStrictEqual(request, { ports: [], states: [], ...JSON.parse(text) });
    for (const [field, keys] of Object.entries(known))
      ok(request.type === 'unsubscribe' || request[field].every((key) => keys.includes(key)));
  };
  return fuzz(
    t,
    fc.oneof(
      { weight: 5, arbitrary: texts },
      { weight: 3, arbitrary: spliced(texts, [...'[]{}",\\']) },
      nested,
    ),
    attempt,
    900,
  );
});
