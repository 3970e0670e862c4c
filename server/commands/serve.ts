import type { AddressInfo } from 'node:net';
import { constants } from 'node:os';
import { dirname, join, parse, resolve } from 'node:path';
import { findBlockType } from '../../dsp/blocks/registry.ts';
import { refuse } from '../../dsp/core/errors.ts';
import type { DesignSource } from '../../dsp/design/schema.ts';
import { soundCard } from '../../hil/audio/device.ts';
import { endsOn } from '../../hil/devices.ts';
import { readGraphFile } from '../../hil/files/graph-file.ts';
import type { GraphFile } from '../../hil/files/graph-io.ts';
import { createApp } from '../app.ts';
import { DEFAULT_URL } from '../default-address.ts';
import { ENDING_SIGNALS } from '../ending-signals.ts';
import type { GraphService } from '../graphs/service.ts';
import { EXAMPLES_FOLDER } from '../package-root.ts';
import { aboutFile } from './about-file.ts';

export interface ServeOptions {
  port: number;
  host: string;
  dataDir?: string;
  token?: string;
  allowDir?: string[];
  capture?: string;
  playback?: string;
  /** The graph files replace what is stored under their ids. */
  isAfresh?: boolean;
}

function idOf(path: string): string {
  return parse(path)
    .name.replace(/^\W|[^\w.-]/g, '_')
    .slice(0, 64);
}

/** The graph, with the sound cards of the command line in place of its own ends. */
function withCards(graph: GraphFile, { capture, playback }: ServeOptions): GraphFile {
  if (capture === undefined && playback === undefined) return graph;
  const io = { ...graph.io };
  for (const [side, device] of [
    ['input', capture],
    ['output', playback],
  ] as const) {
    if (device === undefined) continue;
    const { latencyMs } = endsOn(soundCard, io)[side] ?? {};
    io[side] = {
      type: soundCard.type,
      ...(device !== 'default' && { device }),
      ...(latencyMs && { latencyMs }),
    };
  }
  return { ...graph, io };
}

/** Two commands that move the first filter that has a single frequency, or a PID's gain. */
function sampleCommands(service: GraphService, url: string, token: string | undefined): string[] {
  // Under `npm start`, the command is not on the PATH.
  const command = process.env.npm_lifecycle_event === 'start' ? 'npm run -s bumpless --' : 'bumpless';
  const flags = `${url === DEFAULT_URL ? '' : ` --url ${url}`}${token ? ` --token ${token}` : ''}`;
  const authorisation = token ? ` -H 'authorization: Bearer ${token}'` : '';
  for (const { id, current } of service.list()) {
    for (const [name, entry] of Object.entries(current.document.blocks)) {
      const design = (findBlockType(entry.type).redesign ? entry.design : {}) as DesignSource;
      const field = ['hz', 'kp'].find((name) => typeof design[name] === 'number');
      if (!field) continue;
      const value = Number(design[field]) / 2;
      const body = JSON.stringify({ design: { [field]: value } });
      const route = `${url}/api/graphs/${id}/blocks/${encodeURIComponent(name)}`;
      return [
        '',
        'Try a change, in either way:',
        `  ${command} set ${id} ${name} ${field}=${value}${flags}`,
        `  curl -X PATCH ${route}${authorisation} -H 'content-type: application/json' -d '${body}'`,
      ];
    }
  }
  return [];
}

/** Only a generated token is shown: one that the user gave may be a secret that must stay out of logs. */
function greeting(
  service: GraphService,
  url: string,
  { dataDir, token: given }: ServeOptions,
  token?: string,
): string {
  const shown = given === undefined ? token : 'TOKEN';
  return [
    `Dashboard: ${url}${shown ? `/?token=${shown}` : ''}`,
    `API:       ${url}/docs`,
    ...service
      .list()
      .map((graph) => graph.summary())
      .map(({ id, status, reason }) => `Graph:     ${id} is ${status}${reason ? `. ${reason}` : ''}`),
    dataDir
      ? `Data:      ${resolve(dataDir)}`
      : 'Graphs last until the service stops; --data-dir keeps them.',
    ...sampleCommands(service, url, shown),
  ].join('\n');
}

function explainListenError({ code, message }: NodeJS.ErrnoException, { host, port }: ServeOptions): never {
  return refuse({
    message: `Cannot listen on ${host}:${port}: ${code === 'EADDRINUSE' ? 'the port is in use' : message}.`,
    mend: 'Choose another --port or --host.',
  });
}

/** Runs the given graphs and the stored ones, or the demo if there are none. */
export async function serve(paths: string[], options: ServeOptions): Promise<void> {
  const twin = paths.find((path, i) => paths.slice(0, i).some((other) => idOf(other) === idOf(path)));
  if (twin) refuse({ message: `Two graph files would get the id "${idOf(twin)}".`, mend: 'Rename one.' });

  if (paths.length === 0 && (options.capture ?? options.playback) !== undefined)
    refuse({ message: 'There is no graph file to connect to the sound card.', mend: 'Name one.' });

  const allowedFolders = options.allowDir ?? [
    ...new Set(['.', options.dataDir ?? '.', ...paths.map(dirname)]),
  ];
  const { app, service, token } = await createApp({ ...options, allowedFolders, logLevel: 'warn' });
  for (const signal of ENDING_SIGNALS) {
    const status = ['SIGINT', 'SIGTERM'].includes(signal) ? 0 : 128 + constants.signals[signal];
    process.on(signal, () => {
      const closing = Promise.all([service.close(), app.close()]);
      void closing.catch((error) => app.log.error(error)).then(() => process.exit(status));
    });
  }
  // Work that nothing waits for must not end every graph by failing.
  process.on('unhandledRejection', (error) => app.log.error(error));
  // Writing to a terminal that has been closed fails, and must not cut the stop short.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
  // Requests wait for the graphs, so that a healthy service is one that has them all.
  const loaded = Promise.withResolvers<void>();
  app.addHook('onRequest', () => loaded.promise);
  try {
    await app
      .listen({ host: options.host, port: options.port })
      .catch((error) => explainListenError(error, options));
    app.log.level = 'info';
    await service.restore();
    const files = paths.length + service.list().length > 0 ? paths : [join(EXAMPLES_FOLDER, 'demo.json')];
    for (const path of files)
      await aboutFile(path, async () =>
        service.putFile(idOf(path), withCards(await readGraphFile(path), options), options.isAfresh),
      );
  } catch (error) {
    await app.close();
    throw error;
  }
  loaded.resolve();

  const { port } = app.server.address() as AddressInfo;
  const host = ['0.0.0.0', '::'].includes(options.host) ? 'localhost' : options.host;
  console.log(greeting(service, `http://${host.includes(':') ? `[${host}]` : host}:${port}`, options, token));
}
