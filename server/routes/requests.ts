// What the routes that alter a graph have in common.

import type { FastifyReply, FastifyRequest, RouteShorthandOptions } from 'fastify';
import type { TObject } from 'typebox';
import { checkPresetIsReachable } from '../../dsp/compile/document.ts';
import { choice, fields, validate } from '../../dsp/core/schema.ts';
import { responseFilesIn } from '../../dsp/design/response-files.ts';
import { checkResponsePaths, checkSignalPaths } from '../access/allowed-folders.ts';
import type { Conditions } from '../graphs/conditions.ts';
import { entityTag } from '../graphs/conditions.ts';
import type { Request } from '../graphs/machine/settings.ts';
import type { Answer } from '../graphs/machine/state.ts';
import type { ManagedGraph } from '../graphs/managed-graph.ts';
import type { GraphService } from '../graphs/service.ts';
import type { Uploads } from '../graphs/uploads.ts';
import { describe } from './describe.ts';

declare module 'fastify' {
  interface FastifyContextConfig {
    /** The files that its body names are checked once it has its place in the graph's order. */
    isVettedInTurn?: boolean;
  }
}

export const flag = (byDefault: boolean, description: string) =>
  choice(['true', 'false'], { default: byDefault ? 'true' : 'false', description });

const querySchema = fields({
  dryRun: flag(false, 'with "true", it gives the answer or the refusal, and alters nothing.'),
  prepare: flag(true, 'with "false", a dry run leaves out the slow preparing of a change of design.'),
  force: flag(
    false,
    'with "true", it is made although the loop would be unstable, or the level past "maxGainDb".',
  ),
});

export type Answered = Answer & { of: ManagedGraph; dryRun: boolean };
export type Ask = (http: FastifyRequest<{ Params: { id: string } }>, request: Request) => Promise<Answered>;

/** As `describe`, with the query that every such route takes. */
export function describeRequest(
  ...[summary, answers, details = {}]: Parameters<typeof describe>
): RouteShorthandOptions {
  const querystring = fields({
    ...querySchema.properties,
    ...(details.querystring as TObject | undefined)?.properties,
  });
  return { ...describe(summary, answers, { ...details, querystring }), config: { isVettedInTurn: true } };
}

/** The query may also hold a token. A misspelt "dryRun" must not make the change for real. */
export function flagsOf(query: unknown): Record<'dryRun' | 'force' | 'prepare', boolean> {
  const given = Object.entries(query as object).filter(([name]) => /^(dry.?run|force|prepare)$/i.test(name));
  const { dryRun, force, prepare } = validate(querySchema, Object.fromEntries(given));
  return { dryRun: dryRun === 'true', force: force === 'true', prepare: prepare === 'true' };
}

export function conditionsOf({ headers }: FastifyRequest): Conditions {
  return { ifMatch: headers['if-match'], ifNoneMatch: headers['if-none-match'] };
}

/** A graph that has such a preset already keeps it, also when it is sent back whole. */
function checkNewPresets(request: Request, graph: ManagedGraph | undefined): void {
  const saved = request.type === 'preset' && request.preset !== null ? [request.name] : [];
  for (const name of request.type === 'put' ? Object.keys(request.graph.presets ?? {}) : saved)
    if (!Object.hasOwn(graph?.current.document.presets ?? {}, name)) checkPresetIsReachable(name);
}

/** A route must not await anything before it asks, or a later request could get ahead of it. */
export function asker(service: GraphService, allowedFolders: readonly string[], uploads: Uploads): Ask {
  return async (http, request) => {
    const { dryRun, force, prepare } = flagsOf(http.query);
    const vet = async (): Promise<void> => {
      checkNewPresets(
        request,
        service.list().find(({ id }) => id === http.params.id),
      );
      if (request.type === 'put' || responseFilesIn(request).length > 0) await uploads.settled();
      await checkResponsePaths(http.body, allowedFolders);
      if (request.type === 'put') await checkSignalPaths(request.graph, allowedFolders);
    };
    const conditions = conditionsOf(http);
    return {
      ...(await service.request(http.params.id, { ...request, conditions, dryRun, force, prepare }, vet)),
      dryRun,
    };
  };
}

/** What is known of a change before it is made. With several controllers, each one's margins are in its report. */
export function forecastOf({ summaries, dryRun }: Answered): object {
  const warnings = summaries.flatMap((summary) => summary.warnings ?? []);
  return {
    margins: summaries.find(({ margins }) => margins)?.margins,
    level: summaries.find(({ level }) => level)?.level,
    ...(warnings.length > 0 && { warnings }),
    ...(dryRun && { dryRun, parts: summaries.map(({ output: _, ...summary }) => summary) }),
  };
}

export function sendChange(reply: FastifyReply, answered: Answered, more: object = {}): FastifyReply {
  const { revision, at, change, warning, dryRun } = answered;
  const answer = { revision, at, ...(!dryRun && { change }), warning, ...forecastOf(answered), ...more };
  return reply.header('etag', entityTag(answered)).send(answer);
}
