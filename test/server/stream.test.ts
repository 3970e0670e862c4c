import { once } from 'node:events';
import t from 'tap';
import WebSocket from 'ws';
import { lowpass, toneGraph } from '../support/graphs.ts';
import { openStream, startEmptyService, until } from '../support/service.ts';

const { url, api } = await startEmptyService(t);
const graph = toneGraph(lowpass(1000, 4));
graph.blocks.phasor = { type: 'Constant', expression: '3+4i' };
graph.blocks.system = { type: 'Constant', expression: 'TransferFn([1 2], [1 0.5])' };
await api('PUT', '/api/graphs/g', graph);

const next = (stream, type, condition = () => true) =>
  until(
    () => stream.messages.find((message) => message.type === type && condition(message)),
    `a ${type} message`,
  );

t.test('samples come with their index', async (t) => {
  const stream = await openStream(t, url, 'g', { ports: ['f.u', 'phasor.y'] });
  t.match(await next(stream, 'status'), { id: 'g', status: 'running' });
  t.strictSame((await next(stream, 'subscribed')).ports, {
    'f.u': { kind: 'double', width: 1 },
    'phasor.y': { kind: 'complex', width: 1 },
  });
  await until(() => stream.frames.length > 20);
  const errors = stream.frames
    .filter(({ port }) => port === 'f.u')
    .flatMap(({ start, lines }) =>
      [...lines[0]].map((y, i) => Math.abs(y - 0.5 * Math.sin((2 * Math.PI * (start + i)) / 480))),
    );
  t.ok(errors.length > 0 && errors.every((error) => error < 1e-7), 'each is the sine at its index');
  t.same(
    stream.frames.find(({ port }) => port === 'phasor.y').lines.map((line) => line[0]),
    [3, 4],
  );

  stream.socket.send(JSON.stringify({ type: 'unsubscribe', ports: ['f.u'] }));
  await next(stream, 'subscribed', ({ ports }) => !ports['f.u']);
  stream.frames.length = 0;
  await until(() => stream.frames.length > 3);
  t.ok(
    stream.frames.every(({ port }) => port === 'phasor.y'),
    'and stop when asked',
  );
});

t.test('a message nested too deep is refused, and one too long ends only its own socket', async (t) => {
  const stream = await openStream(t, url, 'g');
  stream.socket.send(`${'['.repeat(5000)}${']'.repeat(5000)}`);
  t.match(await next(stream, 'error'), { problem: { status: 400, detail: /nested more than 32/ } });
  stream.socket.send('['.repeat(70_000));
  await once(stream.socket, 'close');
  t.match((await api('GET', '/api/graphs/g')).body, { status: 'running' });
});

t.test('states, values and changes', async (t) => {
  const stream = await openStream(t, url, 'g', { ports: ['system.y', 'f.xo'], states: ['f'] });
  t.match(await next(stream, 'state'), { block: 'f', rows: 1, cols: 4, re: { length: 4 } });
  t.match(await next(stream, 'value', ({ port }) => port === 'f.xo'), { lines: [{ rows: 4, cols: 1 }] });
  t.match(await next(stream, 'value', ({ port }) => port === 'system.y'), {
    lines: [{ num: { re: [1, 2] }, den: { re: [1, 0.5] } }],
  });
  const { body } = await api('PATCH', '/api/graphs/g/blocks/f', { design: { order: 6 } });
  t.match(await next(stream, 'change', ({ change }) => change.transient), {
    change: { id: body.change, at: body.at },
  });
  t.ok(await next(stream, 'status', ({ revision }) => revision === body.revision));
  t.ok(await next(stream, 'state', ({ cols }) => cols === 6), 'the state grows with the order');
});

t.test('a client that asks for the graph gets it once, and then what is altered', async (t) => {
  const path = '/api/graphs/followed';
  const blocks = { a: { type: 'Sine', hz: 1 }, b: { type: 'Sine', hz: 2 } };
  const { body: first } = await api('PUT', `${path}?start=false`, { blocks });
  const streams = [
    await openStream(t, url, 'followed', { graph: true }),
    await openStream(t, url, 'followed', {}),
  ];
  const newsOf = ({ messages }) => messages.filter(({ type }) => type === 'graph' || type === 'blocks');
  await until(() => newsOf(streams[0]).length === 1);
  await api('PATCH', `${path}/blocks/b`, { hz: 3 });
  const { body: last } = await api('PUT', `${path}?start=false`, { blocks: { b: blocks.b } });
  await until(() => newsOf(streams[0]).length === 3);
  const whole = ({ revision, sampleRate, graph, ports }) => ({
    type: 'graph',
    revision,
    sampleRate,
    graph,
    ports,
  });
  t.same(streams.map(newsOf), [
    [whole(first), { type: 'blocks', revision: 2, blocks: { b: { type: 'Sine', hz: 3 } } }, whole(last)],
    [],
  ]);
  t.match(
    streams[1].messages.find(({ type }) => type === 'change'),
    { change: { status: 'applied', stored: true } },
  );
  await api('DELETE', path);
});

t.test('a subscription outlives a restart', async (t) => {
  const stream = await openStream(t, url, 'g', { ports: ['f.y'] });
  await until(() => stream.frames.length > 0);
  await api('POST', '/api/graphs/g/stop');
  await next(stream, 'status', ({ status }) => status === 'stopped');
  stream.frames.length = 0;
  await api('POST', '/api/graphs/g/start');
  t.equal((await until(() => stream.frames[0])).start, 0, 'and misses not even the first sample');
});

t.test('a bad request gets an error, and the socket stays open', async (t) => {
  const stream = await openStream(t, url, 'g', { ports: ['f.yy'] });
  t.match(await next(stream, 'error'), { problem: { field: 'ports', mend: /"f\.y"/ } });
  stream.socket.send('{');
  t.ok(await next(stream, 'error', ({ problem }) => /not JSON/.test(problem.detail)));
  const [error] = await once(new WebSocket(`${url.replace('http', 'ws')}/api/graphs/none/stream`), 'error');
  t.match(error.message, /404/);
});

t.test('a stalled client loses frames and is told so; another loses none to it', async (t) => {
  const wide = { sampleRate: 48000, blocks: { in: { type: 'Input', channels: 64 } } };
  await api('PUT', '/api/graphs/wide', wide);
  const stalled = await openStream(t, url, 'wide', { ports: ['in.y'] });
  await until(() => stalled.frames.length > 0);
  stalled.socket.pause();
  const other = await openStream(t, url, 'wide', { ports: ['in.y'] });
  // Far more than the server's backlog and the system's socket buffers together.
  await until(() => other.frames.reduce((bytes, { lines }) => bytes + 64 * lines[0].byteLength, 0) > 2 ** 25);
  stalled.socket.resume();
  t.ok((await next(stalled, 'dropped')).messages > 0);
  const closed = once(other.socket, 'close');
  await api('DELETE', '/api/graphs/wide');
  t.equal((await closed)[0], 1000, 'deleting the graph closes its sockets');
});
