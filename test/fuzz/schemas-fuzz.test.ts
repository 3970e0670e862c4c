// The quick check of dsp/core/schema-fit.ts, with Ajv as its judge.
import { deepStrictEqual, ok } from 'node:assert/strict';
import { inspect } from 'node:util';
import fc from 'fast-check';
import t from 'tap';
import { graphPatchSchema, graphSchema } from '../../dsp/compile/document.ts';
import { compileSchema, validate } from '../../dsp/core/schema.ts';
import { surelyFits } from '../../dsp/core/schema-fit.ts';
import { designSchemas } from '../../dsp/design/schema.ts';
import { ioSchemas } from '../../hil/files/graph-io.ts';
import { DEFINITIONS, EXAMPLES, fuzz, oftenWhole, valueFor } from './support.ts';

const SCHEMAS = [
  graphSchema,
  graphPatchSchema,
  ...Object.values({ ...designSchemas, ...ioSchemas }),
  ...DEFINITIONS.flatMap(({ parameters, redesign }) => [parameters, redesign?.options ?? []].flat()),
];

/** Whether the quick check took it. The order of the fields must agree too, since stored graphs show it. */
function agrees(schema, value) {
  const [ours, theirs] = [structuredClone(value), structuredClone(value)];
  if (!surelyFits(schema, ours)) return false;
  ok(compileSchema(schema)(theirs), `Ajv refuses ${inspect(value)} for ${JSON.stringify(schema)}`);
  deepStrictEqual(ours, theirs);
  deepStrictEqual(JSON.stringify(ours), JSON.stringify(theirs));
  return true;
}

t.test('what it takes for one of our schemas, Ajv takes with the same defaults', async (t) => {
  const cases = SCHEMAS.map((schema) => oftenWhole(valueFor(schema)).map((value) => [schema, value]));
  const graphs = oftenWhole(fc.constantFrom(...EXAMPLES)).map((graph) => [graphSchema, graph]);
  const inputs = fc.oneof({ weight: 9, arbitrary: fc.oneof(...cases) }, { weight: 1, arbitrary: graphs });
  await fuzz(t, inputs, ([schema, value]) => agrees(schema, value) || validate(schema, value), 1500);
});

t.test('so it is at the edge of each keyword, and for values that JSON cannot carry', async (t) => {
  const values = [
    ...[undefined, null, true, 0, -0, 1, 1.5, 2, 3, 4, 4e21, Number.NaN, Infinity, -Infinity, 2n],
    ...['', 'a', 'ab', 'abc', 'abcd', '😀', '😀😀', '\ud800', new Date(0), new Map(), new Float64Array(1)],
    ...[[], [1], [1, 1], [1, 'a'], [1, 2, 3], new Array(1), [{}], {}, { a: 1 }, { a: undefined }],
    ...[{ a: null }, { b: 1 }, { b: undefined }, { a: 1, b: 2 }, JSON.parse('{"__proto__": 1}')],
  ];
  const number = { type: 'number' };
  const keywords = {
    number: [{ minimum: 1 }, { maximum: 2 }, { exclusiveMinimum: 1 }, { multipleOf: 2 }, { enum: [0, 2] }],
    integer: [{}, { exclusiveMaximum: 2 }],
    string: [{ minLength: 2 }, { maxLength: 3 }, { pattern: '^.$' }, { enum: ['a'] }],
    boolean: [{}, { type: ['boolean', 'null'] }],
    array: [{ items: number }, { minItems: 2 }, { maxItems: 2 }, { uniqueItems: true }],
    object: [
      ...[{ minProperties: 1 }, { maxProperties: 1 }, { additionalProperties: number }],
      { properties: { a: number }, additionalProperties: false },
      { properties: { a: number }, required: ['a'] },
      { properties: { toString: {} }, required: ['toString'] },
      { properties: { a: { ...number, default: 1 } }, maxProperties: 1 },
      { properties: { a: { type: 'object', default: {}, properties: { b: { default: [] } } } } },
    ],
  };
  const schemas = Object.entries(keywords).flatMap(([type, all]) => all.map((more) => ({ type, ...more })));
  const taken = schemas.flatMap((schema) => values.filter((value) => agrees(schema, value)));
  t.ok(taken.length > 100, `${taken.length} are taken`);
});

t.test('no example needs Ajv for its outline', async (t) => {
  t.same(
    EXAMPLES.filter((graph) => !agrees(graphSchema, graph)),
    [],
  );
});
