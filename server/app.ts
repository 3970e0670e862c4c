import { join } from 'node:path';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import fastifyStatic from '@fastify/static';
import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import websocket from '@fastify/websocket';
import Fastify, { type FastifyInstance, LogController } from 'fastify';
import { parseGraphText } from '../hil/files/graph-text.ts';
import { checkResponsePaths } from './access/allowed-folders.ts';
import { isLoopback, refuseForeignPages } from './access/same-origin.ts';
import { checkToken, generateToken, requireToken } from './access/token.ts';
import { GraphService } from './graphs/service.ts';
import { noStore, openStore } from './graphs/store.ts';
import { Uploads } from './graphs/uploads.ts';
import { SERVICE_LIMITS } from './limits.ts';
import { PACKAGE_ROOT, VERSION } from './package-root.ts';
import { answerWithProblems, sendProblems } from './problems.ts';
import { backupRoutes } from './routes/backups.ts';
import { catalogueRoutes } from './routes/catalogue.ts';
import { changeRoutes } from './routes/changes.ts';
import { experimentRoutes } from './routes/experiments.ts';
import { exportRoute } from './routes/export.ts';
import { fileRoutes } from './routes/files.ts';
import { frequencyResponseRoute } from './routes/frequency-response.ts';
import { graphRoutes } from './routes/graphs.ts';
import { identifyRoute } from './routes/identify.ts';
import { importRoute } from './routes/import.ts';
import { layoutRoute } from './routes/layout.ts';
import { measurementLevelsRoute } from './routes/measurement-levels.ts';
import { metricsRoute } from './routes/metrics.ts';
import { completeOpenApi } from './routes/openapi.ts';
import { patchRoutes } from './routes/patches.ts';
import { presetRoutes } from './routes/presets.ts';
import { recordingRoutes } from './routes/recordings.ts';
import { asker } from './routes/requests.ts';
import { sampleRateRoute } from './routes/sample-rate.ts';
import { serialLinesRoute } from './routes/serial-lines.ts';
import { streamRoute } from './routes/stream.ts';

/** How long a closing service keeps its connections for the graphs' last answers, and for a WebSocket's closing handshake. */
const LAST_ANSWERS_MS = 2000;
const HANDSHAKE_MS = 500;

export interface AppOptions {
  host: string;
  dataDir?: string;
  /** Off loopback, one is generated if none is given. */
  token?: string;
  /** The folders whose files a graph from the API may name. */
  allowedFolders?: string[];
  /** Logs go to standard error, as JSON lines. */
  logLevel: 'info' | 'warn' | 'silent';
}

/** Builds the service. It holds no graph until `service.restore()` or a request gives it one. */
export async function createApp({
  host,
  dataDir,
  token: givenToken,
  allowedFolders: givenFolders = ['.'],
  logLevel,
}: AppOptions): Promise<{ app: FastifyInstance; service: GraphService; token?: string }> {
  const app: FastifyInstance = Fastify({
    logger: { level: logLevel, stream: process.stderr },
    logController: new LogController({ disableRequestLogging: true }),
    bodyLimit: SERVICE_LIMITS.bodyBytes,
    forceCloseConnections: true,
    // Any other offer, such as `curl --http2` makes, is passed over, and the request is answered as it stands.
    http: { shouldUpgradeCallback: ({ headers }) => headers.upgrade?.toLowerCase() === 'websocket' },
    routerOptions: { maxParamLength: 1024 },
    frameworkErrors: (error, _, reply) => void sendProblems(reply, 400, [{ message: error.message }]),
  });
  const service = new GraphService(dataDir ? await openStore(dataDir) : noStore(), app.log);
  const uploads = new Uploads(dataDir, (file) => service.admissions.userOf(file));
  await uploads.tidy();
  const allowedFolders = [...givenFolders, uploads.folder];
  // The graphs stop before anything waits for a client. The service refuses every request to them from here on.
  app.addHook('preClose', async () => {
    await Promise.race([service.close(), sleep(LAST_ANSWERS_MS, undefined, { ref: false })]);
  });
  app.addHook('onClose', () => service.close().finally(() => uploads.close()));

  // The schemas on the routes are for OpenAPI. `dsp/` checks against the same ones, and can name the block and the mend.
  app.setValidatorCompiler(() => () => true);
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
  // Any content type will do, so that `curl -d` needs no header.
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', { parseAs: 'buffer' }, async (_: unknown, body: Buffer) =>
    body.length > 0 ? parseGraphText(body) : undefined,
  );
  answerWithProblems(app);

  await app.register(websocket, {
    options: {
      maxPayload: SERVICE_LIMITS.socketMessageBytes,
      // One message at a time, so that a client that sends a flood holds up no other.
      allowSynchronousEvents: false,
    },
    async preClose() {
      const { websocketServer: server } = app;
      server.close();
      for (const socket of server.clients) {
        socket.close(1001, 'The service is stopping.');
        setTimeout(() => socket.terminate(), HANDSHAKE_MS).unref();
      }
    },
  });
  refuseForeignPages(app, isLoopback(host));
  const token = givenToken ?? (isLoopback(host) ? undefined : await generateToken(dataDir));
  if (token !== undefined) requireToken(app, checkToken(token));
  await app.register(swagger, {
    transformObject: completeOpenApi,
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Bumpless', version: VERSION },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: token === undefined ? [] : [{ token: [] }],
    },
  });
  await app.register(swaggerUi, { routePrefix: '/docs' });
  await app.register(fastifyStatic, { root: join(PACKAGE_ROOT, 'dist', 'web') });

  // A design may stand in any body: a graph, a change or a preset.
  app.addHook('preHandler', async ({ body, routeOptions }) => {
    if (!(routeOptions.config.isVettedInTurn || body instanceof Uint8Array || body instanceof Readable))
      await checkResponsePaths(body, allowedFolders);
  });
  catalogueRoutes(app, { version: VERSION, keepsGraphs: Boolean(dataDir) });
  serialLinesRoute(app, service);
  const ask = asker(service, allowedFolders, uploads);
  graphRoutes(app, service, ask);
  patchRoutes(app, ask);
  presetRoutes(app, ask);
  layoutRoute(app, ask);
  sampleRateRoute(app, ask);
  changeRoutes(app, service, ask);
  experimentRoutes(app, service);
  frequencyResponseRoute(app, service);
  recordingRoutes(app, service);
  identifyRoute(app, service);
  streamRoute(app, service);
  metricsRoute(app, service);
  await app.register(importRoute, { allowed: givenFolders, uploads });
  await app.register(measurementLevelsRoute);
  await app.register(exportRoute, { service });
  await app.register(fileRoutes, { uploads });
  await app.register(backupRoutes, { service, uploads, allowedFolders });
  return { app, service, token };
}
