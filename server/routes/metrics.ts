import type { FastifyInstance } from 'fastify';
import type { Registry } from 'prom-client';
import Type from 'typebox';
import { SERIAL_COUNTER_NAMES, SERIAL_COUNTERS } from '../../hil/serial/counters.ts';
import type { GraphSummary } from '../api-schemas.ts';
import type { GraphService } from '../graphs/service.ts';
import { describe, inMediaTypes } from './describe.ts';

/** A name that ends in `_total` is a counter. A graph for which `read` gives nothing has no series. */
type GraphMetric = [name: string, help: string, read: (graph: GraphSummary) => number | undefined];

const GRAPH_METRICS: GraphMetric[] = [
  ['running', '1 while the graph computes samples', ({ status }) => Number(status === 'running')],
  ['revision', 'The revision of the graph', ({ revision }) => revision],
  ['load_ratio', 'The share of real time spent computing', ({ stats }) => stats.load],
  ['samples_total', 'Samples computed', ({ stats }) => stats.samples],
  ['dropouts_total', 'Times that the graph fell behind its clock', ({ stats }) => stats.dropouts],
  ['faults_total', 'NaNs, infinities and runaway values stopped', ({ stats }) => stats.faults],
  ['clipped_total', "Samples beyond the output device's range", ({ stats }) => stats.clipped],
  ['restarts_total', 'Engine restarts after a crash', ({ stats }) => stats.restarts],
  [
    'latency_seconds',
    'From the input device to the output device',
    ({ stats }) => stats.latencyMs && stats.latencyMs / 1000,
  ],
  [
    'serial_jitter_seconds',
    "The RMS of how late frames leave on the host's clock",
    ({ stats }) => stats.serial?.jitterMs && stats.serial.jitterMs / 1000,
  ],
  ...SERIAL_COUNTER_NAMES.map(
    (name): GraphMetric => [
      `serial_${name}_total`,
      SERIAL_COUNTERS[name],
      ({ stats }) => stats.serial?.[name],
    ],
  ),
];

async function createRegistry(service: GraphService): Promise<Registry> {
  const { Counter, collectDefaultMetrics, Gauge, Registry } = await import('prom-client');
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  for (const [name, help, read] of GRAPH_METRICS) {
    const settings = { name: `bumpless_graph_${name}`, help, labelNames: ['graph'], registers: [] };
    const collect = (): void => {
      metric.reset();
      for (const graph of service.list()) {
        const value = read(graph.summary());
        if (value !== undefined) metric.inc({ graph: graph.id }, value);
      }
    };
    const metric = new (name.endsWith('_total') ? Counter : Gauge)({ ...settings, collect });
    registry.registerMetric(metric);
  }
  return registry;
}

export function metricsRoute(app: FastifyInstance, service: GraphService): void {
  // It is made at the first request, since its watch on the event loop wakes the service a hundred times a second.
  let created: Promise<Registry> | undefined;
  app.get(
    '/metrics',
    describe('Prometheus metrics', { 200: inMediaTypes({ 'text/plain': Type.String() }) }),
    async (_, reply) => {
      created ??= createRegistry(service);
      const registry = await created;
      return reply.type(registry.contentType).send(await registry.metrics());
    },
  );
}
