import type { FastifyInstance, FastifyReply } from 'fastify';
import Type from 'typebox';
import { fields, validate } from '../../dsp/core/schema.ts';
import { parseGraph } from '../../hil/files/graph-io.ts';
import { detailSchema, type GraphDetail, summarySchema } from '../api-schemas.ts';
import { entityTag, isNotModified } from '../graphs/conditions.ts';
import { graphOf } from '../graphs/machine/settings.ts';
import type { ManagedGraph } from '../graphs/managed-graph.ts';
import type { GraphService } from '../graphs/service.ts';
import { portsOf } from '../stream/graph-news.ts';
import { fullGraphSchema } from './catalogue.ts';
import { describe, type GraphRoute } from './describe.ts';
import { type Answered, type Ask, conditionsOf, describeRequest, flag, forecastOf } from './requests.ts';

const putQuerySchema = fields({
  start: flag(true, 'with "false", a graph that is stopped or new is not started.'),
});

/** The status and the counters move while the tag stays, so a browser must not answer from its cache. */
function tagged(reply: FastifyReply, graph: ManagedGraph): FastifyReply {
  return reply.headers({ etag: entityTag(graph.state), 'cache-control': 'no-store' });
}

function detailOf(graph: ManagedGraph, reply: FastifyReply, settings = graph.current): GraphDetail {
  tagged(reply, graph);
  return { ...graph.summary(settings.plan), graph: graphOf(settings), ports: portsOf(settings.plan) };
}

/** A dry run shows the graph as it would be, beside the revision and the status that it has. */
function answerOf(answered: Answered, reply: FastifyReply): GraphDetail {
  const { of, graph, dryRun, summaries } = answered;
  const detail = detailOf(of, reply, dryRun || !of.state.exists ? graph : of.current);
  if (!dryRun) return detail;
  const notes = summaries.flatMap(({ block, warnings = [] }) =>
    warnings.map((text) => ({ level: 'warning' as const, block, text })),
  );
  const more = notes.filter(({ text }) => !detail.warnings.some((known) => text.endsWith(known.text)));
  return { ...detail, ...forecastOf(answered), warnings: [...detail.warnings, ...more] };
}

export function graphRoutes(app: FastifyInstance, service: GraphService, ask: Ask): void {
  const params = ['id'];

  app.get('/api/graphs', describe('List the graphs', { 200: Type.Array(summarySchema) }), () =>
    service.list().map((graph) => graph.summary()),
  );

  app.get<GraphRoute>(
    '/api/graphs/:id',
    describe('A graph with its current designs', { 200: detailSchema }, { params }),
    async (request, reply) => {
      const { id } = request.params;
      await service.get(id).refresh();
      await service.get(id).stored();
      const graph = service.get(id);
      return isNotModified(conditionsOf(request), graph.state.revision)
        ? tagged(reply, graph).code(304).send()
        : detailOf(graph, reply);
    },
  );

  app.put<GraphRoute>(
    '/api/graphs/:id',
    describeRequest(
      'Store and start a graph, or edit the running one',
      { 200: detailSchema, 201: detailSchema },
      { params, body: fullGraphSchema, querystring: putQuerySchema },
    ),
    async (request, reply) => {
      // The query may also hold a token.
      const { start } = validate(putQuerySchema, { start: (request.query as { start?: string }).start });
      const answered = await ask(request, {
        type: 'put',
        graph: parseGraph(request.body),
        starts: start === 'true',
      });
      return reply.code(answered.isNew ? 201 : 200).send(answerOf(answered, reply));
    },
  );

  app.delete<GraphRoute>(
    '/api/graphs/:id',
    describeRequest('Stop and delete a graph', { 204: Type.Null({ description: 'Deleted' }) }, { params }),
    async (request, reply) => {
      await ask(request, { type: 'delete' });
      return reply.code(204).send();
    },
  );

  app.post<GraphRoute>(
    '/api/graphs/:id/start',
    describeRequest('Start a graph from sample 0', { 200: detailSchema }, { params }),
    async (request, reply) => answerOf(await ask(request, { type: 'start' }), reply),
  );

  app.post<GraphRoute>(
    '/api/graphs/:id/stop',
    describeRequest('Stop a graph', { 200: detailSchema }, { params }),
    async (request, reply) => answerOf(await ask(request, { type: 'stop' }), reply),
  );
}
