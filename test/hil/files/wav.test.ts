import { execFileSync } from 'node:child_process';
import { readFileSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { openSignal } from '../../../hil/files/open.ts';
import { readResponseFile } from '../../../hil/files/responses/reader.ts';
import { WAV_ENCODINGS } from '../../../hil/files/wav-encodings.ts';
import { wavHeader } from '../../../hil/files/wav-header.ts';
import { place, readSignal, writeSignal } from '../../support/files.ts';
import { scratchFolder } from '../../support/service.ts';
import { needingPrograms } from '../../support/tools.ts';

const folder = scratchFolder(t);
// Multiples of 1/128, which every encoding holds exactly. Three channels of 8 bits make an odd-sized chunk.
const channels = [0, 1, 2].map((line) =>
  Array.from({ length: 255 }, (_, i) => (((i * (2 * line + 1)) % 256) - 128) / 128),
);
const interleaved = Buffer.from(
  Float64Array.from({ length: 765 }, (_, i) => channels[i % 3][Math.floor(i / 3)]).buffer,
);
const RAW = ['-t', 'f64', '-r', '48000', '-c', '3'];
const sox = (args, input = undefined) => execFileSync('sox', ['-D', '-V1', ...args], { input });

t.test('what SoX writes is read', needingPrograms('sox'), async (t) => {
  const encodings = ['unsigned 8', 'signed 16', 'signed 24', 'signed 32', 'float 32', 'float 64'];
  for (const [encoding, bits] of encodings.map((text) => text.split(' '))) {
    for (const flavour of [
      ['-t', 'wav'],
      ['-t', 'wavpcm'],
      ['-t', 'wavpcm', '-B'],
    ]) {
      const path = join(folder, 'sox.wav');
      sox([...RAW, '-', '-e', encoding, '-b', bits, ...flavour, path], interleaved);
      t.same(await readSignal(path), channels, `${encoding} ${bits} ${flavour.join(' ')}`);
    }
  }
  const piped = sox([...RAW, '-', '-b', '16', '-t', 'wav', '-'], interleaved);
  t.same(await readSignal(place(folder, 'piped.wav', piped)), channels, 'a stream with no length');
  const compressed = sox([...RAW, '-', '-e', 'u-law', '-t', 'wav', '-'], interleaved);
  await t.rejects(readSignal(place(folder, 'ulaw.wav', compressed)), /format 7.*not supported/);
});

t.test('SoX reads what is written', needingPrograms('sox'), async (t) => {
  for (const encoding of Object.keys(WAV_ENCODINGS)) {
    const path = await writeSignal(join(folder, `${encoding}.wav`), channels, { encoding });
    t.ok(sox([path, ...RAW, '-']).equals(interleaved), encoding);
  }
});

t.test('beyond 4 GiB the header is that of RF64', async (t) => {
  const format = {
    encoding: WAV_ENCODINGS.int16,
    channels: 2,
    sampleRate: 48000,
    mostFrames: Number.POSITIVE_INFINITY,
  };
  for (const [frames, tag] of [
    [1000, 'RIFF'],
    [2 ** 30 + 5, 'RF64'],
  ]) {
    const header = wavHeader(format, frames);
    t.equal(
      header.length,
      wavHeader(format, Number.POSITIVE_INFINITY).length,
      'it fits the room that was left',
    );
    t.equal(header.toString('latin1', 0, 4), tag);
    const path = place(folder, 'long.wav', header);
    // The file is sparse, so it takes no disk.
    truncateSync(path, header.length + 4 * frames);
    const sizes =
      tag === 'RF64'
        ? [20, 28, 36].map((at) => Number(header.readBigUInt64LE(at)))
        : [header.readUInt32LE(4)];
    t.same(sizes, [header.length - 8 + 4 * frames, 4 * frames, frames].slice(0, sizes.length));
    t.equal((await openSignal(path)).frames, frames);
  }
});

t.test('values beyond an encoding are clipped, not wrapped or made infinite', async (t) => {
  const written = async (encoding) =>
    (
      await readSignal(await writeSignal(join(folder, `big-${encoding}.wav`), [[1e99, -1e99]], { encoding }))
    )[0];
  t.same(await written('int16'), [32767 / 32768, -1]);
  t.ok((await written('float32')).every(Number.isFinite));
});

t.test('odd files', async (t) => {
  const good = readFileSync(await writeSignal(join(folder, 'good.wav'), channels, { encoding: 'int16' }));
  const read = (bytes) => readSignal(place(folder, 'odd.wav', bytes));
  const data = good.indexOf('data');
  const inserting = (text) =>
    Buffer.concat([good.subarray(0, data), Buffer.from(text, 'latin1'), good.subarray(data)]);
  t.same(await read(inserting('note\x03\0\0\0abc\0')), channels, 'an odd chunk');
  t.same(await read(inserting('note\x03\0\0\0abc')), channels, 'one that lacks its padding');
  t.same(
    await read(Buffer.concat([good, Buffer.from('LIST\x04\0\0\0INFO')])),
    channels,
    'a chunk after the samples',
  );
  t.same(
    await read(
      Buffer.from(good)
        .fill(0, data + 4, data + 8)
        .fill(0, 4, 8),
    ),
    channels,
    'sizes that were never filled in',
  );
  await t.rejects(read(good.subarray(0, 1000)), /cut short/);
  await t.rejects(read(Buffer.alloc(0)), /empty/);
  await t.rejects(read(Buffer.from('ID3 and so on')), /not a WAV/);

  const damage = fc.array(fc.tuple(fc.nat(47), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(damage, fc.option(fc.nat(60)), async (edits, length) => {
    const bytes = Buffer.from(good);
    for (const [at, value] of edits) bytes[at] = value;
    return read(bytes.subarray(0, length ?? undefined)).then(
      Array.isArray,
      (error) => error.name === 'Refusal',
    );
  });
  await t.resolves(
    fc.assert(property, { seed: 3, numRuns: 300 }),
    'a damaged header is read or refused, and never crashes',
  );
});

t.test(
  'the format chunk is that of SoX, and extensible beyond stereo or 16 bits',
  needingPrograms('sox'),
  async (t) => {
    const formatOf = (bytes) => bytes.subarray(12, 20 + bytes.readUInt32LE(16)).toString('hex');
    const written = async (count, encoding) =>
      readFileSync(
        await writeSignal(join(folder, `${count}-${encoding}.wav`), Array(count).fill([0]), { encoding }),
      );
    for (const [count, bits] of [
      [2, 16],
      [1, 24],
      [2, 32],
      [3, 16],
      [4, 8],
      [6, 16],
      [8, 24],
    ]) {
      const bySox = sox(`-n -r 48000 -c ${count} -b ${bits} -t wav - trim 0 1s`.split(' '));
      t.equal(formatOf(await written(count, `int${bits}`)), formatOf(bySox), `${count} × ${bits} bits`);
    }
    const floats = await written(6, 'float32');
    t.same([floats.readUInt16LE(20), floats.readUInt16LE(44)], [0xfffe, 3]);
  },
);

t.test('BW64 is read as RF64, and an .irs file as WAV', async (t) => {
  const format = { encoding: WAV_ENCODINGS.int16, channels: 1, sampleRate: 48_000, mostFrames: 2 ** 32 };
  const header = wavHeader(format, 2 ** 32);
  header.write('BW64');
  header.writeBigUInt64LE(2n, 28);
  const bytes = Buffer.concat([header, Buffer.of(0, 64)]);
  t.same(await readSignal(place(folder, 'broadcast.wav', bytes)), [[0.5]]);
  t.same([...readResponseFile({ file: place(folder, 'room.IRS', bytes) }).channels[0]], [0.5]);
});
