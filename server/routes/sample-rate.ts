import type { FastifyInstance } from 'fastify';
import { sampleRateSchema } from '../../dsp/compile/document.ts';
import { fields, validate } from '../../dsp/core/schema.ts';
import { changeAnswerSchema } from '../api-schemas.ts';
import type { GraphRoute } from './describe.ts';
import { type Ask, describeRequest, sendChange } from './requests.ts';

const bodySchema = fields({ sampleRate: sampleRateSchema });

export function sampleRateRoute(app: FastifyInstance, ask: Ask): void {
  app.put<GraphRoute>(
    '/api/graphs/:id/sample-rate',
    describeRequest(
      'Run a graph at another sample rate',
      { 200: changeAnswerSchema },
      {
        params: ['id'],
        body: bodySchema,
        description:
          'A running graph restarts, with its designs made again and its responses resampled. `warnings` name what cannot follow.',
      },
    ),
    async (request, reply) =>
      sendChange(reply, await ask(request, { type: 'rate', ...validate(bodySchema, request.body) })),
  );
}
