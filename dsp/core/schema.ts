import { Ajv, type ErrorObject, type ValidateFunction } from 'ajv';
import Type, { type Static, type TObject, type TProperties, type TSchema, type TUnsafe } from 'typebox';
import { MOST_PROBLEMS, type Problem, Refusal } from './errors.ts';
import { surelyFits } from './schema-fit.ts';
import { quote, suggest } from './wording.ts';

/** An object that refuses unknown fields. A field with a default may be left out. */
export function fields<P extends TProperties>(properties: P, description?: string): TObject<P> {
  const schema = Type.Object(properties, {
    additionalProperties: false,
    ...(description && { description }),
  });
  const required = ((schema.required ?? []) as string[]).filter((name) => !('default' in properties[name]));
  return { ...schema, required } as TObject<P>;
}

export function choice<const T extends string>(
  values: readonly T[],
  options: { default?: NoInfer<T>; description?: string } = {},
): TUnsafe<T> {
  return Type.Unsafe<T>({ type: 'string', enum: [...values], ...options });
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

let ajv: Ajv | undefined;

/** Its check fills in the defaults, and lists every error. */
export function compileSchema(schema: TSchema): ValidateFunction {
  ajv ??= new Ajv({
    allErrors: true,
    useDefaults: true,
    verbose: true,
    allowUnionTypes: true,
    ownProperties: true,
    // Our schemas are fixed, and checking them against the meta-schema would double start-up time.
    validateSchema: false,
    meta: false,
    // Most schemas are used a few times, so tidying their code costs more than it saves.
    code: { optimize: false },
  });
  return ajv.compile(schema);
}

const TYPE_WORDS: Record<string, string> = {
  number: 'a finite number',
  integer: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};

/** The nearest name must not be offered for a level in dB if it takes a factor: −6 would be +15.6 dB, inverted. */
function suggestField(given: string, known: readonly string[]): string {
  const isInDb = (name: string): boolean => /(db|decibels?)s?$/i.test(name);
  const factor = known.find((name) => /^gains?$/.test(name));
  return factor && isInDb(given) && !known.some(isInDb)
    ? `"${factor}" takes factors, not dB: −6 dB is 0.5. A Volume block takes "db".`
    : suggest(given, known);
}

function explain({ keyword, params, instancePath, parentSchema, data, message }: ErrorObject): Problem {
  const path = instancePath.split('/').slice(1);
  const field = (...more: string[]): string | undefined => [...path, ...more].join('.') || undefined;
  const about = parentSchema?.description as string | undefined;
  switch (keyword) {
    case 'additionalProperties': {
      const known = Object.keys(parentSchema?.properties ?? {});
      return {
        field: field(params.additionalProperty),
        message: 'There is no such field.',
        mend: known.length > 0 ? suggestField(params.additionalProperty, known) : 'Remove it.',
      };
    }
    case 'required': {
      const missing = parentSchema?.properties?.[params.missingProperty];
      const hint = missing?.enum ? `one of ${missing.enum.join(', ')}.` : missing?.description;
      return {
        field: field(params.missingProperty),
        message: 'It is missing.',
        mend: hint ? `Add it: ${hint}` : 'Add it.',
      };
    }
    case 'enum':
      return {
        field: field(),
        message: `${quote(data)} is not allowed.`,
        mend: suggest(typeof data === 'string' ? data : quote(data), params.allowedValues.map(String)),
      };
    case 'type': {
      const wanted = [params.type].flat().map((type: string) => TYPE_WORDS[type] ?? type);
      return {
        field: field(),
        message: `${quote(data)} has the wrong type.`,
        mend: `Give ${wanted.join(' or ')}.`,
      };
    }
    default:
      return {
        field: field(),
        message: `${quote(data)} ${message}.`,
        mend: about ? `Give a value that fits: ${about}` : 'Give a value that fits.',
      };
  }
}

/** Returns a copy of `value` with defaults filled in, or refuses it. */
export function validate<S extends TSchema>(schema: S, value: unknown): Static<S> {
  const copy = structuredClone(value);
  if (surelyFits(schema, copy)) return copy as Static<S>;
  const check = compileSchema(schema);
  if (check(copy)) return copy as Static<S>;
  throw new Refusal((check.errors ?? []).slice(0, MOST_PROBLEMS).map(explain));
}

/** Validates an object against the schema that its `tag` field selects. */
export function validateVariant<V extends Record<string, TSchema>>(
  variants: V,
  tag: string,
  value: unknown,
): Static<V[keyof V]> {
  const names = Object.keys(variants);
  if (!isRecord(value)) {
    throw new Refusal([{ message: `${quote(value)} is not an object.`, mend: `Give { "${tag}": … }.` }]);
  }
  const name = value[tag];
  if (typeof name === 'string' && names.includes(name)) {
    return validate(variants[name], value) as Static<V[keyof V]>;
  }
  const message = name === undefined ? 'It is missing.' : `${quote(name)} is not known.`;
  throw new Refusal([{ field: tag, message, mend: suggest(typeof name === 'string' ? name : '', names) }]);
}
