// Compiling a schema costs Ajv far more than checking one value against it, and took a sixth of a command's start.
// So a valid value is recognised here, by walking its schema, and Ajv is asked only about the rest.

/** The keywords that are known here. A schema with any other is left to Ajv. */
export interface PlainSchema {
  type?: string | string[];
  enum?: unknown[];
  default?: unknown;
  description?: string;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  multipleOf?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  items?: PlainSchema;
  minItems?: number;
  maxItems?: number;
  properties?: Record<string, PlainSchema>;
  additionalProperties?: PlainSchema | boolean;
  required?: readonly string[];
  minProperties?: number;
  maxProperties?: number;
}

const KEYWORDS = new Set<string>([
  ...(['type', 'enum', 'default', 'description'] as const),
  ...(['minimum', 'maximum', 'exclusiveMinimum', 'multipleOf'] as const),
  ...(['minLength', 'maxLength', 'pattern', 'items', 'minItems', 'maxItems'] as const),
  ...(['properties', 'additionalProperties', 'required', 'minProperties', 'maxProperties'] as const),
] satisfies (keyof PlainSchema)[]);

function isOfType(value: unknown, type: string): boolean {
  if (type === 'number') return Number.isFinite(value);
  if (type === 'integer') return Number.isInteger(value);
  return type === (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
}

function isBetween(value: number, least = -Infinity, most = Infinity): boolean {
  return value >= least && value <= most;
}

function numberFits(schema: PlainSchema, value: number): boolean {
  const { minimum, maximum, exclusiveMinimum = -Infinity, multipleOf } = schema;
  // Ajv parses the quotient's digits, and so takes none that is printed with an exponent.
  if (multipleOf !== undefined && !Number.isSafeInteger(value / multipleOf)) return false;
  return isBetween(value, minimum, maximum) && value > exclusiveMinimum;
}

function textFits({ minLength, maxLength, pattern }: PlainSchema, text: string): boolean {
  // A length counts code points, each of which is one or two of JavaScript's units.
  const mayFit = (length: number): boolean => isBetween(length, minLength, maxLength);
  if (!mayFit(text.length) || !mayFit(Math.ceil(text.length / 2))) return false;
  return pattern === undefined || new RegExp(pattern, 'u').test(text);
}

function listFits({ items = {}, minItems, maxItems }: PlainSchema, list: unknown[]): boolean {
  if (!isBetween(list.length, minItems, maxItems) || !isKnown(items)) return false;
  for (const item of list) if (!fitsKnown(items, item)) return false;
  return true;
}

function objectFits(schema: PlainSchema, object: Record<string, unknown>): boolean {
  const { properties = {}, additionalProperties = true, required = [] } = schema;
  for (const [name, field] of Object.entries(properties))
    if (field.default !== undefined && object[name] === undefined)
      object[name] = JSON.parse(JSON.stringify(field.default));
  const names = Object.keys(object);
  const fieldFits = (name: string): boolean => {
    if (Object.hasOwn(properties, name))
      return object[name] === undefined || surelyFits(properties[name], object[name]);
    if (typeof additionalProperties === 'boolean') return additionalProperties;
    return surelyFits(additionalProperties, object[name]);
  };
  return (
    isBetween(names.length, schema.minProperties, schema.maxProperties) &&
    required.every((name) => Object.hasOwn(object, name) && object[name] !== undefined) &&
    names.every(fieldFits)
  );
}

function isKnown(schema: PlainSchema): boolean {
  return typeof schema === 'object' && Object.keys(schema).every((keyword) => KEYWORDS.has(keyword));
}

function fitsKnown(schema: PlainSchema, value: unknown): boolean {
  const { type } = schema;
  const hasType =
    typeof type === 'string' ? isOfType(value, type) : (type?.some((one) => isOfType(value, one)) ?? true);
  if (!hasType || schema.enum?.includes(value) === false) return false;
  if (typeof value === 'number') return numberFits(schema, value);
  if (typeof value === 'string') return textFits(schema, value);
  if (Array.isArray(value)) return listFits(schema, value);
  return typeof value !== 'object' || value === null || objectFits(schema, value as Record<string, unknown>);
}

/** True only if Ajv would accept `value`, which then has the defaults that Ajv would give it. False decides nothing. */
export function surelyFits(schema: PlainSchema, value: unknown): boolean {
  return isKnown(schema) && fitsKnown(schema, value);
}
