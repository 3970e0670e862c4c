// What a backup holds. Unpacked by hand, its graphs are ordinary graph files that find their responses.

import Type, { type Static } from 'typebox';
import { refuse } from '../../dsp/core/errors.ts';
import { fields, isRecord, validate } from '../../dsp/core/schema.ts';
import { quote } from '../../dsp/core/wording.ts';
import { mapJson, PATH_FIELDS } from '../graphs/data-paths.ts';
import { GRAPH_ID } from '../graphs/service.ts';
import { isUploadName } from '../graphs/uploads.ts';
import { SERVICE_LIMITS } from '../limits.ts';

export const FORMAT = 1;
export const MANIFEST = 'backup.json';

export const graphEntry = (id: string): string => `graphs/${id}.json`;
export const pastEntry = (id: string): string => `history/${id}.json`;
export const fileEntry = (name: string): string => `files/${name}`;
/** How a graph in the archive names one of its files. */
export const archivedPath = (name: string): string => `../${fileEntry(name)}`;

const manifestSchema = fields({
  bumplessBackup: Type.Literal(FORMAT),
  /** Of the release that wrote it. */
  version: Type.String(),
  time: Type.String(),
  graphs: Type.Array(fields({ id: Type.String(), running: Type.Boolean() }), {
    maxItems: SERVICE_LIMITS.graphs,
  }),
  /** `from` is the path of a response that was no upload. */
  files: Type.Array(fields({ name: Type.String(), from: Type.Optional(Type.String()) }), {
    maxItems: SERVICE_LIMITS.backupFiles,
  }),
  /** What the graphs need, and the backup lacks. */
  warnings: Type.Array(Type.String()),
});

const id = Type.Integer({ minimum: 0, maximum: 2 ** 48 });

export const pastSchema = fields({
  origin: Type.Optional(Type.String()),
  originGraph: Type.Optional(Type.Unknown()),
  lastPreset: Type.Optional(Type.String()),
  /** The reports of each transaction. */
  changes: Type.Array(
    Type.Array(
      Type.Object({
        id,
        transaction: id,
        at: Type.Number(),
        block: Type.String(),
        kind: Type.String(),
        status: Type.String(),
        time: Type.Optional(Type.String()),
      }),
      { minItems: 1 },
    ),
    { maxItems: SERVICE_LIMITS.historyChanges },
  ),
  experiments: Type.Array(Type.Object({ id, kind: Type.String(), status: Type.String() }), {
    maxItems: SERVICE_LIMITS.experiments,
  }),
});

export type Manifest = Static<typeof manifestSchema>;
export type Past = Static<typeof pastSchema>;

function checkNames(names: string[], isValid: (name: string) => boolean, what: string): void {
  for (const [index, name] of names.entries()) {
    if (!isValid(name)) refuse({ message: `${quote(name)} cannot be ${what}.` });
    if (names.indexOf(name) < index) refuse({ message: `It lists ${quote(name)} twice.` });
  }
}

export function parseManifest(value: unknown): Manifest {
  const format = isRecord(value) ? value.bumplessBackup : undefined;
  if (format === undefined) refuse({ message: 'Bumpless did not write it.' });
  if (format !== FORMAT)
    refuse({
      message: `This release reads backups of format ${FORMAT}, not ${quote(format)}.`,
      mend: 'Upgrade Bumpless if a later release wrote it.',
    });
  const manifest = validate(manifestSchema, value);
  const [ids, names] = [manifest.graphs.map(({ id }) => id), manifest.files.map(({ name }) => name)];
  checkNames(ids, (id) => GRAPH_ID.test(id), "a graph's id");
  checkNames(names, isUploadName, 'the name of an upload');
  return manifest;
}

export function pathsIn(value: unknown): string[] {
  const paths = new Set<string>();
  mapJson(value, (part, key) => {
    if (typeof part === 'string' && PATH_FIELDS.includes(key)) paths.add(part);
  });
  return [...paths];
}

export function withPaths<Value>(value: Value, moved: ReadonlyMap<string, string>): Value {
  return mapJson(value, (part, key) =>
    typeof part === 'string' && PATH_FIELDS.includes(key) ? moved.get(part) : undefined,
  ) as Value;
}
