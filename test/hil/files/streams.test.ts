import { execFileSync } from 'node:child_process';
import { Readable } from 'node:stream';
import t from 'tap';
import { ByteSource } from '../../../hil/files/byte-source.ts';
import { openStream } from '../../../hil/files/stream-reader.ts';
import { place, readSignal } from '../../support/files.ts';
import { scratchFolder } from '../../support/service.ts';
import { needingPrograms } from '../../support/tools.ts';

const STEPS = Array.from({ length: 101 }, (_, n) => ((37 * n) % 200) - 100);
const WANTED = STEPS.map((step) => step / 128);
const DATA = Buffer.from(Int16Array.from(STEPS, (step) => 256 * step).buffer);

/** It arrives `size` bytes at a time. */
async function read(bytes, { size = 7, raw = undefined } = {}) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / size) }, (_, i) =>
    bytes.subarray(i * size, (i + 1) * size),
  );
  const said = [];
  const remarks = { note: (text) => said.push(text), warn: (text) => said.push(text) };
  const reader = await openStream('pipe', new ByteSource(Readable.from(chunks)), { raw }, remarks);
  const samples = [];
  for await (const piece of reader.pieces()) samples.push(...piece[0]);
  return { samples, said: said.join('\n'), sampleRate: reader.sampleRate };
}

function chunk(tag, body, size = body.length) {
  const head = Buffer.from(`${tag}....`);
  head.writeUInt32LE(size, 4);
  return Buffer.concat([head, body]);
}

const FORMAT = chunk('fmt ', Buffer.from('01000100401f0000803e000002001000', 'hex'));
const LIST = chunk('LIST', Buffer.from('INFOISFT\x02\0\0\0x\0'));
const wav = (chunks, size = undefined) =>
  chunk('RIFF', Buffer.concat([Buffer.from('WAVE'), ...chunks]), size);
const stating = (size) => wav([FORMAT, chunk('data', DATA, size)], Math.min(size + 36, 0xffffffff));

t.test('a stream is read to its end, whatever length its header states', async (t) => {
  const quiet = {
    true: stating(DATA.length),
    ffmpeg: wav([FORMAT, LIST, chunk('data', DATA, 0xffffffff)], 0xffffffff),
    'ffmpeg as RF64': Buffer.from(
      wav([chunk('ds64', Buffer.alloc(28)), FORMAT, chunk('data', DATA, 0xffffffff)], 0xffffffff),
    ).fill('RF64', 0, 4),
    SoX: stating(0x7ffff000),
    arecord: stating(0x80000000),
    zero: stating(0),
    'chunks after the samples': wav([FORMAT, chunk('data', DATA), chunk('cue ', Buffer.alloc(28, 9))]),
    'an odd chunk before them': wav([chunk('note', Buffer.from('abc\0'), 3), FORMAT, chunk('data', DATA)]),
    'a tag after the file': Buffer.concat([stating(DATA.length), Buffer.from('TAG'.padEnd(128))]),
  };
  for (const [name, bytes] of Object.entries(quiet))
    for (const size of [1, 7, 1000])
      t.same(await read(bytes, { size }), { samples: WANTED, said: '', sampleRate: 8000 }, name);
  const told = [
    [stating(0xa1f58d0a), /promises 1358612101 samples, and 101 came/],
    [stating(21), /promises 10 samples, but more follow/],
    [Buffer.concat([stating(DATA.length), stating(DATA.length)]), /Another WAV file follows/],
    [Buffer.concat([stating(0), Buffer.of(1)]), /last 1 byte/],
  ];
  for (const [bytes, remark] of told) {
    const { samples, said } = await read(bytes);
    t.same(samples, WANTED);
    t.match(said, remark);
  }
  t.same((await read(wav([FORMAT, chunk('data', Buffer.alloc(0)), LIST]))).samples, []);
});

t.test("SoX's own streams", needingPrograms('sox', 'sh'), async (t) => {
  const piped = (format) =>
    execFileSync('sh', ['-c', `cat | sox -V1 -D -t s16 -r 8000 -c 1 - ${format} - | cat`], { input: DATA });
  for (const format of ['-t wav -b 8', '-t wav -b 24', '-t wav -B', '-t wav -e float', '-t flac'])
    t.same(await read(piped(format)), { samples: WANTED, said: '', sampleRate: 8000 }, format);
  const saved = place(scratchFolder(t), 'saved.wav', piped('-t wav -b 8'));
  t.same(await readSignal(saved), [WANTED], 'the byte that evens out a saved stream is no sample');
});

t.test('raw samples', async (t) => {
  const raw = { encoding: 'int16', channels: 1, sampleRate: 44100 };
  t.same(await read(DATA, { raw }), { samples: WANTED, said: '', sampleRate: 44100 });
  t.match(await read(DATA, { raw: { ...raw, channels: 2 } }), { said: /last 2 byte.*takes 4/ });
  const headed = await read(stating(0), { raw: { ...raw, encoding: 'float32' } });
  t.same(headed.samples, WANTED, 'a header is never played');
  t.match(headed, { said: /starts with a WAV header/, sampleRate: 8000 });
});

t.test('what is no signal is refused', async (t) => {
  await t.rejects(read(Buffer.alloc(0)), /pipe: It is empty/);
  await t.rejects(read(DATA), /neither WAV nor FLAC.*--raw/);
  await t.rejects(read(wav([chunk('data', DATA), FORMAT])), /before their format/);
  await t.rejects(read(wav([chunk('JUNK', DATA, 0xfffffff0)])), /header has no end/);
  for (let length = 12; length < 44; length++)
    await t.rejects(read(stating(0).subarray(0, length)), /header has no end/);
});
