import { type ChildProcess, type StdioOptions, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const SOUND_CARD_PROGRAMS = ['pulseaudio', 'pactl', 'pacat', 'parec'];

/** The device to name for more than two channels. */
export const WIDE_DEVICE = 'Wide virtual card';

const FRAMES_A_MS = 48;

type Sink = 'in' | 'out';

export interface Recorder {
  /** A channel as recorded so far. */
  (channel?: number): Float64Array;
  /** When a sample passed the card, on the clock of `performance.now`, by the promptest delivery near it. */
  timeOf(index: number): number;
}

/** The audio library opens a device in stereo if it can, so a wider one must offer nothing else. */
function fixedWidth(channels: number): string {
  const bindings = Array.from({ length: channels }, (_, i) => `bindings.${i} { slave a channel ${i} }`);
  return `type multi slaves.a { pcm { type mmap_emul slave.pcm { type pulse } } channels ${channels} } ${bindings.join(' ')}`;
}

/**
 * A private PulseAudio at 48 kHz with two null sinks, behind ALSA's default device. A process started
 * with `env` captures what `play` plays, and plays what `record` records.
 */
export class VirtualCard {
  readonly env: Record<string, string>;
  private readonly folder = mkdtempSync(join(tmpdir(), 'bumpless-card-'));
  private readonly socket = join(this.folder, 'pulse.sock');
  private readonly widths: Record<Sink, number>;
  private readonly children: ChildProcess[] = [];

  constructor(channels = 2, inputChannels = channels) {
    this.widths = { in: inputChannels, out: channels };
    writeFileSync(
      join(this.folder, '.asoundrc'),
      `pcm.!default { type pulse }\npcm.wide { ${fixedWidth(channels)} hint { show on description "${WIDE_DEVICE}" } }\n`,
    );
    this.env = {
      HOME: this.folder,
      XDG_RUNTIME_DIR: this.folder,
      PULSE_SERVER: `unix:${this.socket}`,
      PULSE_SINK: 'out',
      PULSE_SOURCE: 'in.monitor',
    };
  }

  async plugIn(): Promise<void> {
    const nullSink = (sink: Sink): string =>
      `module-null-sink sink_name=${sink} format=float32le rate=48000 channels=${this.widths[sink]} channel_map=${this.channelMap(sink)} norewinds=1`;
    const modules = [
      nullSink('in'),
      nullSink('out'),
      `module-native-protocol-unix socket=${this.socket} auth-anonymous=1`,
    ];
    const options = ['-n', '--daemonize=no', '--exit-idle-time=-1', '--use-pid-file=no'];
    const server = this.start(
      'pulseaudio',
      [...options, ...modules.flatMap((module) => ['-L', module])],
      'ignore',
    );
    while (spawnSync('pactl', ['info'], { env: { ...process.env, ...this.env } }).status !== 0) {
      if (server.exitCode !== null) throw new Error('PulseAudio did not start.');
      await sleep(25);
    }
  }

  /** Kills the sound server, with whatever plays and records. */
  async unplug(): Promise<void> {
    const running = this.children.splice(0).filter((child) => child.kill('SIGKILL'));
    await Promise.all(running.map((child) => once(child, 'exit')));
  }

  async remove(): Promise<void> {
    await this.unplug();
    rmSync(this.folder, { recursive: true, force: true });
  }

  play(length: number, sampleAt: (index: number, channel: number) => number): void {
    const channels = this.widths.in;
    const samples = new Float32Array(length * channels);
    for (let index = 0; index < length; index++)
      for (let channel = 0; channel < channels; channel++)
        samples[index * channels + channel] = sampleAt(index, channel);
    const player = this.start('pacat', ['-d', 'in', ...this.rawFormat('in')], ['pipe', 'ignore', 'ignore']);
    // The pipe breaks when the card is unplugged.
    player.stdin?.on('error', () => undefined).end(Buffer.from(samples.buffer));
  }

  /** Records what is played to the card, or with `in` what it is given to capture. */
  record(sink: Sink = 'out'): Recorder {
    const width = this.widths[sink];
    const parts: Buffer[] = [];
    /** For each part, the time of the recording's first sample, if the part has come with no delay. */
    const starts: { frames: number; startMs: number }[] = [];
    const recorder = this.start(
      'parec',
      ['-d', `${sink}.monitor`, '--latency-msec=100', ...this.rawFormat(sink)],
      ['ignore', 'pipe', 'ignore'],
    );
    recorder.stdout?.on('data', (part: Buffer) => {
      const frames = (starts.at(-1)?.frames ?? 0) + part.length / 4 / width;
      parts.push(part);
      starts.push({ frames, startMs: performance.now() - frames / FRAMES_A_MS });
    });
    const samplesOf = (channel = 0): Float64Array => {
      const bytes = Buffer.concat(parts);
      const samples = new Float64Array(Math.floor(bytes.length / 4 / width));
      for (let i = 0; i < samples.length; i++) samples[i] = bytes.readFloatLE(4 * (i * width + channel));
      return samples;
    };
    const timeOf = (index: number): number => {
      const near = starts.filter(({ frames }) => Math.abs(frames - index) < 1000 * FRAMES_A_MS);
      return Math.min(...near.map(({ startMs }) => startMs)) + index / FRAMES_A_MS;
    };
    return Object.assign(samplesOf, { timeOf });
  }

  /** How many programs are recording from it, or from its output. */
  captureStreams(): number {
    const { stdout } = spawnSync('pactl', ['list', 'short', 'source-outputs'], {
      env: { ...process.env, ...this.env },
    });
    return String(stdout).split('\n').length - 1;
  }

  /** ALSA's order, or PulseAudio would move channels about on the way. */
  private channelMap(sink: Sink): string {
    const named = [
      'front-left',
      'front-right',
      'rear-left',
      'rear-right',
      'front-center',
      'lfe',
      'side-left',
      'side-right',
    ];
    return Array.from({ length: this.widths[sink] }, (_, i) => named[i] ?? `aux${i - named.length}`).join(
      ',',
    );
  }

  private rawFormat(sink: Sink): string[] {
    return [
      '--raw',
      '--format=float32le',
      '--rate=48000',
      `--channels=${this.widths[sink]}`,
      `--channel-map=${this.channelMap(sink)}`,
    ];
  }

  private start(program: string, args: string[], stdio: StdioOptions): ChildProcess {
    const child = spawn(program, args, { env: { ...process.env, ...this.env }, stdio });
    this.children.push(child);
    return child;
  }
}
