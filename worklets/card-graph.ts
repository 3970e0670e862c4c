import { CHUNK } from '../dsp/core/signal.ts';
import { CaptureGaps } from './capture-gaps.ts';
import { CardOutput } from './card-output.ts';
import { DropoutDetector } from './dropout-detector.ts';
import type { LiveGraph } from './live-graph.ts';
import { type CardCommand, type CardEvent, type CardSettings, COUNTERS, type Command } from './messages.ts';

const RUNAWAY_WARNING = 'The output ran away, and the sound card is muted until it is back in range.';

/** A graph between sound cards: it takes and gives their quanta, and finds their dropouts. */
export class CardGraph {
  private readonly graph: LiveGraph;
  private readonly sampleRate: number;
  private readonly post: (event: CardEvent) => void;
  private readonly output: CardOutput | undefined;
  private readonly gaps: CaptureGaps;
  private lateness: DropoutDetector;
  private state: 'playing' | 'paused' | 'finishing' = 'playing';
  private isShortOfChannels = false;

  constructor(
    graph: LiveGraph,
    sampleRate: number,
    settings: CardSettings,
    post: (event: CardEvent) => void,
  ) {
    this.graph = graph;
    this.sampleRate = sampleRate;
    this.post = post;
    this.gaps = new CaptureGaps(sampleRate);
    this.lateness = this.detectorFor(settings.bufferMs, settings.hasOutput);
    if (settings.hasOutput)
      this.output = new CardOutput(sampleRate, graph.counters, () =>
        post({ type: 'warning', message: RUNAWAY_WARNING }),
      );
  }

  handle(command: Command | CardCommand): void {
    switch (command.type) {
      case 'pause':
        if (this.state !== 'playing') break;
        this.state = 'paused';
        this.output?.fadeOut();
        this.graph.counters[COUNTERS.dropouts]++;
        break;
      case 'resume':
        if (this.state !== 'paused') break;
        this.state = 'playing';
        this.lateness = this.detectorFor(command.bufferMs, this.output !== undefined);
        this.output?.fadeIn();
        break;
      case 'cutOff':
        this.output?.cutOff();
        break;
      case 'finish':
        this.state = 'finishing';
        this.output?.fadeOut();
        if (this.isFadedOut) this.graph.handle(command);
        break;
      default:
        this.graph.handle(command);
    }
  }

  /** `output` is silent when it is given. */
  render(input: readonly Float32Array[], output: readonly Float32Array[]): void {
    if (this.state !== 'playing' && this.isFadedOut) return;
    const { graph } = this;
    if (this.lateness.isBrokenBy(performance.now(), (1000 * CHUNK) / this.sampleRate)) this.noteDropout(true);
    if (input.length > 0) this.capture(input);
    const count = graph.process(CHUNK);
    this.output?.write(graph.runtime.output, output, count);
    if (this.state === 'finishing' && this.isFadedOut) graph.handle({ type: 'finish' });
  }

  private get isFadedOut(): boolean {
    return this.output?.isClosed ?? true;
  }

  private detectorFor(bufferMs: number, hasOutput: boolean): DropoutDetector {
    const lastingMs = hasOutput ? Math.max(2, bufferMs / 4) : undefined;
    return new DropoutDetector({ slackMs: 3 * bufferMs, lastingMs });
  }

  private capture(input: readonly Float32Array[]): void {
    const { gaps } = this;
    const lines = this.graph.runtime.input;
    for (let line = 0; line < lines.length; line++) {
      if (line < input.length) lines[line].set(input[line]);
      else lines[line].fill(0);
    }
    // Until capture starts, the input is one silent channel.
    if (input.length < lines.length && input[0][0] !== 0 && !this.isShortOfChannels) {
      this.isShortOfChannels = true;
      const message = `The sound card captures ${input.length} channels, so the rest of the Input's are silent.`;
      this.post({ type: 'warning', message });
    }
    const wasSilent = gaps.isSilent;
    if (gaps.endsWith(input)) this.noteDropout(gaps.wasInStep);
    if (gaps.isSilent !== wasSilent) this.post({ type: 'captureSilence', isSilent: !wasSilent });
  }

  private noteDropout(isSure: boolean): void {
    this.graph.counters[COUNTERS.dropouts]++;
    if (isSure) this.post({ type: 'dropout' });
  }
}
