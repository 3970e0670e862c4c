import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import Type from 'typebox';
import { validate } from '../../dsp/core/schema.ts';
import { ThreadPool } from '../engine/thread-pool.ts';
import { measurementAnswerSchema, measurementQuerySchema } from '../experiments/measurement-schemas.ts';
import type { MeasurementJob } from '../experiments/measurement-thread.ts';
import { SERVICE_LIMITS } from '../limits.ts';
import { whileClientWaits } from '../problems.ts';
import { describe } from './describe.ts';

/** A plugin, so that its parser, which leaves the body as bytes, serves no other route. */
export async function measurementLevelsRoute(scope: FastifyInstance): Promise<void> {
  const pool = new ThreadPool<MeasurementJob>({
    module: 'server/experiments/measurement-thread',
    name: 'Reading the measurement',
    mostThreads: 1,
  });
  scope.addHook('preClose', () => pool.close());
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', { parseAs: 'buffer' }, (_, body, done) => done(null, body));
  const { schema } = describe(
    'Read a measurement, a target or a calibration as levels against frequency',
    { 200: measurementAnswerSchema },
    {
      body: Type.String({ format: 'binary' }),
      description: 'The body is any file that "bumpless fit" reads. Nothing is stored.',
    },
  );
  scope.post<{ Querystring: Record<string, string>; Body: Buffer | undefined }>(
    '/api/measurement-levels',
    {
      bodyLimit: SERVICE_LIMITS.measurementBytes,
      schema: { ...schema, consumes: ['application/octet-stream'], querystring: measurementQuerySchema },
    },
    async ({ query: { name, as, sampleRate }, body: bytes = Buffer.alloc(0) }, reply) => {
      const query = validate(measurementQuerySchema, {
        name,
        as,
        sampleRate: sampleRate && (Number(sampleRate) || sampleRate),
      });
      const folder = await mkdtemp(join(tmpdir(), 'bumpless-measurement-'));
      try {
        return await pool.run({ ...query, bytes, folder }, whileClientWaits(reply));
      } finally {
        await rm(folder, { recursive: true, force: true });
      }
    },
  );
}
