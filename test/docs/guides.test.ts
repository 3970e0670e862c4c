// Each guide's commands are run as they stand, and what it promises is checked on what they leave behind.
import { readFileSync, rmSync } from 'node:fs';
import t from 'tap';
import { SOUND_CARD_PROGRAMS } from '../../bench/support/virtual-card.ts';
import { Reader } from '../../docs/guides/follow.ts';
import { needingFirmwareTools } from '../support/board.ts';
import { readSignal } from '../support/files.ts';
import { worstGainError } from '../support/room.ts';
import { until } from '../support/service.ts';
import { difference, peak } from '../support/signals.ts';
import { amplitudeAt } from '../support/spectrum.ts';
import { needingPrograms } from '../support/tools.ts';

// The guides mostly wait, so they may as well wait together.
t.jobs = 2;
t.setTimeout(300_000);

async function open(t, name) {
  const reader = await Reader.open(name);
  t.teardown(() => reader.close());
  return reader;
}

const json = (reader, name) => JSON.parse(readFileSync(reader.path(name), 'utf8'));

/**
 * Follows the guide up to `heading`, and gives its second of 50 Hz as the card got it, with the end. A busy
 * machine may leave a gap or a click in that, and it is then played again.
 */
async function heardFromPipe(reader, heading) {
  const heard = reader.card.record();
  await reader.follow(heading);
  const length = 52_000;
  let from = 0;
  return until(async () => {
    const take = await until(() => {
      const signal = heard();
      const start = signal.findIndex((value, n) => n >= from && Math.abs(value) > 1e-4);
      return start >= 0 && start + length <= signal.length && signal.subarray(start, start + length);
    }, 'the music on the card');
    const bend = take.subarray(2).map((value, n) => value - 2 * take[n + 1] + take[n]);
    const isWhole = peak(difference(take.subarray(14_400, 46_000), take.subarray(15_360, 46_960))) < 1e-4;
    if (isWhole && peak(bend) < 1e-4) return take;
    from = await until(() => peak(heard().subarray(-24_000)) < 1e-4 && heard().length, 'silence');
    await reader.run('cat music.raw > music.pipe');
    return undefined;
  }, 'the music with no gap and no click');
}

t.test('tune a PID', { ...needingPrograms('curl'), ...needingFirmwareTools() }, async (t) => {
  const reader = await open(t, 'tune-a-pid');
  await reader.follow();
  t.match(readFileSync(reader.path('tuned.svg'), 'utf8'), /Before.*After/s);
  t.ok(Math.abs(reader.columns('run.csv')[2].at(-1) - 0.5) < 1e-3, 'the plant ends at its set-point');
});

t.test('test your firmware', needingFirmwareTools(), async (t) => {
  const reader = await open(t, 'test-your-firmware');
  await reader.follow();
  t.match(readFileSync(reader.path('report.xml'), 'utf8'), /<testsuites tests="2" failures="2" errors="0"/);
  const [, speed] = reader.columns('failures/motor-recovers-from-an-overload.csv');
  t.ok(speed.length === 500 && peak(speed) > 1.5, 'the wound-up integral holds the drive at its limit');
});

t.test('equalise', needingPrograms(...SOUND_CARD_PROGRAMS, 'sox'), async (t) => {
  const reader = await open(t, 'equalise');
  await reader.follow('Put the sound back');
  const [rendered] = await readSignal(reader.path('equalised.wav'));
  const level = amplitudeAt(rendered, 50, 22050, 8820, 44100);
  t.ok(level > 0.28 && level < 0.34, 'the bass has the preamp of −9 dB, and most of the shelf of 5.5 dB');

  const heard = reader.card.record();
  await until(async () => {
    await reader.run('pacat --file-format=wav music.wav');
    const signal = heard();
    for (let from = 0; from + 4800 <= signal.length; from += 960)
      if (Math.abs(amplitudeAt(signal, 50, from, 4800) / level - 1) < 1e-3) return true;
    return false;
  }, "the system's sound on the real card, with the first preset");

  await reader.follow("Play from a player's pipe");
  await reader.run('pactl set-default-sink out');
  const played = await heardFromPipe(reader, 'Back it up');
  // The tone and the response's impulse are each a half. Its band takes 6 dB, and the volume 10.
  t.ok(Math.abs(amplitudeAt(played, 50, 24_000, 9600) / (0.25 * 10 ** (-16 / 20)) - 1) < 1e-3, 'corrected');
  await reader.follow('Restore it');
  for (const name of ['correction.wav', 'player.yml', 'player-data', 'music.pipe'])
    rmSync(reader.path(name), { recursive: true });
  const restored = await heardFromPipe(reader, 'Loudspeakers, from a CamillaDSP file');
  t.ok(peak(difference(restored, played)) < 1e-7, 'after the restore, the card gets the same samples');

  await reader.follow('Measure and correct a room');
  t.ok(
    peak((await readSignal(reader.path('room.wav')))[0].slice(24000, 40000)) < 0.3,
    'the room mode is cut',
  );

  await reader.follow('Use a real room');
  const { eq, room } = JSON.parse(await reader.run('bumpless status speaker --json')).graph.blocks;
  const effects = (design) =>
    design.stages.map(({ type, hz, q, gainDb }) => {
      const name = { peaking: 'equalizer', lowshelf: 'bass', highshelf: 'treble' }[type];
      return type === 'peaking'
        ? `${name} ${hz} ${q}q ${gainDb}`
        : name
          ? `${name} ${gainDb} ${hz} ${q}q`
          : `${type} ${hz} ${q}q`;
    });
  const both = [...effects(room.design), ...effects(eq.design)].join(' ');
  await reader.run(
    `printf '; Sample Rate 48000\\n0 0.01\\n' > click.dat; sox click.dat -e float heard.wav pad 0 0.5 ${both}`,
  );
  const [corrected] = await readSignal(reader.path('heard.wav'));
  const flat = [Math.hypot(...corrected)];
  t.ok(
    worstGainError(corrected, flat, 48_000, [50, 16_000]) < 1,
    "by SoX's filters, the corrected room is flat",
  );
  await reader.follow();
});

t.test('clean up a log', async (t) => {
  const reader = await open(t, 'clean-a-log');
  await reader.follow();
  const [[clean], [, , logged]] = ['clean.csv', 'examples/logs/load-cell.csv'].map((name) =>
    reader.columns(name),
  );
  const hum = (signal) => Math.hypot(...[50, 150, 250].map((hz) => amplitudeAt(signal, hz, 100, 500, 1000)));
  t.ok(hum(clean) < hum(logged) / 100);
  t.ok(Math.abs(clean.at(-1) - 1) < 0.005, 'the weight is kept');
});

t.test('from TransMan', async (t) => {
  const reader = await open(t, 'from-transman');
  await reader.follow();
  const [steered, plain] = reader.columns('atsi.csv').map((line) => peak(line.slice(35).map((y) => y - 1)));
  t.ok(steered < plain / 10);
  const [{ transient, keep }] = json(reader, 'report.json');
  t.ok(transient.energy < keep.energy / 10);
});

t.test('add a block', async (t) => {
  const reader = await open(t, 'add-a-block');
  await reader.follow();
  t.match(readFileSync(reader.path('docs/blocks.md'), 'utf8'), '### PeakHold');
  t.ok(Math.abs(reader.columns('peaks.csv')[1][54] - 0.5) < 1e-9, 'half way after a quarter of a second');
});
