import { Readable } from 'node:stream';
import { Mutex } from 'async-mutex';
import type { FastifyInstance } from 'fastify';
import Type from 'typebox';
import { fields, validate } from '../../dsp/core/schema.ts';
import { restoreAnswerSchema } from '../api-schemas.ts';
import type { RestoreOptions } from '../backups/restore.ts';
import { describe, inMediaTypes } from './describe.ts';
import { sendDownload } from './download.ts';
import { flag } from './requests.ts';

const ZIP = 'application/zip';
const binary = Type.String({ format: 'binary' });

const querySchema = fields({
  overwrite: flag(false, 'with "true", a graph of the backup replaces ours of the same id.'),
  start: flag(true, 'with "false", the graphs that were running are not started.'),
  dryRun: flag(false, 'with "true", it gives the answer or the refusal, and alters nothing.'),
  force: flag(false, 'with "true", a graph is replaced although the guards on stability and level object.'),
});

/** A plugin, so that its parser, which leaves the body as a stream, serves no other route. */
export async function backupRoutes(
  scope: FastifyInstance,
  { service, uploads, allowedFolders }: Pick<RestoreOptions, 'service' | 'uploads' | 'allowedFolders'>,
): Promise<void> {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (_, payload, done) => done(null, payload));

  scope.get(
    '/api/backup',
    describe('Download all graphs, presets, histories and uploads', { 200: inMediaTypes({ [ZIP]: binary }) }),
    async (_, reply) => {
      const { backUp } = await import('../backups/backup.ts');
      const archive = await backUp(service, uploads);
      try {
        await sendDownload(reply, `bumpless-${new Date().toISOString().slice(0, 10)}.zip`, ZIP, archive);
      } finally {
        archive.destroy();
      }
      return reply;
    },
  );

  // One at a time, which bounds the room that they take on the disk.
  const turns = new Mutex();
  const { schema } = describe(
    'Restore a backup',
    { 200: restoreAnswerSchema },
    { body: binary, querystring: querySchema },
  );
  scope.post<{ Body: Readable | undefined; Querystring: { token?: string } }>(
    '/api/restore',
    { schema: { ...schema, consumes: [ZIP] } },
    async ({ body, query: { token: _, ...query } }) => {
      const { overwrite, start, dryRun, force } = validate(querySchema, query);
      const { restoreBackup } = await import('../backups/restore.ts');
      return turns.runExclusive(() =>
        restoreBackup(body ?? Readable.from([]), {
          service,
          uploads,
          allowedFolders,
          overwrite: overwrite === 'true',
          starts: start === 'true',
          dryRun: dryRun === 'true',
          force: force === 'true',
        }),
      );
    },
  );
}
