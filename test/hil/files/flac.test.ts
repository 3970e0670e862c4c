import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { openSignal } from '../../../hil/files/open.ts';
import { place, readSignal, writeSignal } from '../../support/files.ts';
import { scratchFolder } from '../../support/service.ts';
import { noise } from '../../support/signals.ts';
import { needingPrograms } from '../../support/tools.ts';

const folder = scratchFolder(t);
const read = (bytes) => readSignal(place(folder, 'read.flac', bytes));
const samples = [...noise(20_000).map((value) => Math.round(value * 16_000) / 32_768 + 0)];

t.test(
  'tags are passed over, and damage is refused, with a stated length or none',
  needingPrograms('sox'),
  async (t) => {
    const path = join(folder, 'sox.flac');
    execFileSync('sox', [
      '-D',
      '-V1',
      await writeSignal(join(folder, 'in.wav'), [samples]),
      '-b',
      '16',
      path,
    ]);
    const counted = readFileSync(path);
    t.same(await readSignal(place(folder, 'renamed.wav', counted)), [samples]);
    t.same(await read(readFileSync(join(folder, 'in.wav'))), [samples], 'a WAV file named .flac');
    const streamed = Buffer.from(counted).fill(0, 22, 26);
    for (const bytes of [counted, streamed]) {
      for (const tag of ['', 'TAG'.padEnd(128), `APETAGEX${'\xff\xf8'.repeat(50_000)}`])
        t.same(await read(Buffer.concat([bytes, Buffer.from(tag, 'latin1')])), [samples], tag.slice(0, 8));
      const lastHeader = bytes.lastIndexOf(bytes.subarray(bytes.indexOf('fff8', 42, 'hex')).subarray(0, 4));
      for (const at of [300, 20_000, lastHeader, bytes.length - 16])
        await t.rejects(read(Buffer.from(bytes).fill(0, at, at + 16)), /damaged/, `zeros at ${at}`);
      await t.rejects(read(bytes.subarray(0, -100)), /damaged or cut short/);
    }
  },
);

function withCrc(bytes, bits, polynomial) {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << (bits - 8);
    for (let i = 0; i < 8; i++) crc = ((crc << 1) ^ (crc >> (bits - 1) ? polynomial : 0)) & (2 ** bits - 1);
  }
  return Buffer.concat([bytes, Buffer.from(bits === 8 ? [crc] : [crc >> 8, crc])]);
}

t.test('the largest frames are read', needingPrograms('sox'), async (t) => {
  // Two frames of 65,535 samples, on eight channels of 24 bits, stored verbatim.
  const head = Buffer.from(`664c614380000022ffffffff0000000000000bb80f700001fffe${'00'.repeat(16)}`, 'hex');
  const line = Buffer.from(Uint8Array.from(noise(3 * 65_535), (value) => 128 * value + 128));
  const frame = (number) => {
    const header = withCrc(Buffer.from([0xff, 0xf8, 0x7a, 0x7c, number, 0xff, 0xfe]), 8, 0x07);
    return withCrc(
      Buffer.concat([header, ...Array(8).fill(Buffer.concat([Buffer.of(2), line]))]),
      16,
      0x8005,
    );
  };
  const path = place(folder, 'large.flac', Buffer.concat([head, frame(0), frame(1)]));
  const bySox = execFileSync('sox', ['-D', path, '-t', 'f64', '-', 'remix', '8'], { maxBuffer: 2 ** 21 });
  const pieces = await Array.fromAsync((await openSignal(path, { columns: ['8'] })).pieces());
  t.equal(bySox.length, 8 * 131_070);
  t.ok(Buffer.concat(pieces.map(([piece]) => Buffer.from(piece.buffer))).equals(bySox));
});
