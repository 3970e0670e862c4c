// What a client may ask for.

import Type from 'typebox';
import type { Plan } from '../../dsp/compile/plan.ts';
import { mapAll, refuse } from '../../dsp/core/errors.ts';
import { checkNesting } from '../../dsp/core/nesting.ts';
import { choice, fields, validate } from '../../dsp/core/schema.ts';
import type { PortType } from '../../dsp/core/values.ts';
import { quote, suggest } from '../../dsp/core/wording.ts';
import type { TapRequest } from '../../worklets/messages.ts';

const names = Type.Array(Type.String(), { default: [], maxItems: 256 });
const requestSchema = fields({
  type: choice(['subscribe', 'unsubscribe']),
  ports: names,
  states: names,
  kept: Type.Optional(Type.Boolean()),
  graph: Type.Optional(Type.Boolean()),
});

export type Taps = Map<string, TapRequest & { portType?: PortType }>;

/** Everything in a plan that can be watched. An input stands for the output that feeds it. */
export function tapsOf({ blocks }: Plan): Taps {
  const taps: Taps = new Map();
  for (const { name, inputs, outputs } of blocks.values()) {
    taps.set(name, { key: name, block: name });
    const sources = [
      ...Object.keys(outputs).map((port) => [port, { block: name, port }] as const),
      ...Object.entries(inputs).map(([port, { source }]) => [port, source] as const),
    ];
    for (const [port, source] of sources) {
      const key = `${name}.${port}`;
      if (source)
        taps.set(key, { key, block: name, port, portType: blocks.get(source.block)?.outputs[source.port] });
    }
  }
  return taps;
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return refuse({
      message: 'The message is not JSON.',
      mend: 'Send {"type": "subscribe", "ports": ["block.port"]}.',
    });
  }
}

function checkKnown(field: 'ports' | 'states', keys: readonly string[], taps: Taps): void {
  const fits = (key: string): boolean =>
    taps.has(key) && (taps.get(key)?.port !== undefined) === (field === 'ports');
  mapAll(keys, (key) => {
    if (!fits(key))
      refuse({
        field,
        message: `The graph has no ${quote(key)}.`,
        mend: suggest(key, [...taps.keys()].filter(fits)),
      });
  });
}

/** Refuses a message that is no request, or that subscribes to something that is not among `taps`. */
export function parseRequest(text: string, taps: Taps): Type.Static<typeof requestSchema> {
  const value = parseJson(text);
  checkNesting(value, 'The message');
  const request = validate(requestSchema, value);
  if (request.type === 'subscribe') {
    checkKnown('ports', request.ports, taps);
    checkKnown('states', request.states, taps);
  }
  return request;
}
