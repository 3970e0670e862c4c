import { setTimeout as sleep } from 'node:timers/promises';
import type { Plan } from '../../dsp/compile/plan.ts';
import { messageOf } from '../../dsp/core/errors.ts';
import { DeviceMissing } from '../../worklets/device-missing.ts';
import type { Ends } from '../device.ts';
import { askSubprocess } from './ask-subprocess.ts';
import { bufferMsOf } from './buffer-size.ts';
import { openCapture } from './capture-start.ts';
import type { CardEnd } from './end-schema.ts';
import { type Context, NO_SINK } from './graph-node.ts';
import { type AudioLibrary, type ChosenCard, chooseSoundCard, FORMAT_ADVICE } from './sound-cards.ts';

/** Only opening a card shows whether it is free, so a busy one is simply tried again. */
const REOPEN_MS = 1000;

export interface Cards {
  /** `channelCount` is the width to ask for, if any. */
  input?: ChosenCard & { channelCount?: number };
  output?: ChosenCard;
}

export interface OpenCards {
  context: Context;
  /** How long a captured sample waited for the graph when capture began. */
  reserveMs?: number;
}

/** Makes the node that the cards are connected to. */
export type Attach = (context: Context, ports: AudioWorkletNodeOptions) => Promise<AudioWorkletNode>;

function cannotOpen(error: unknown): never {
  // Waiting does not change what a card offers.
  if (/configuration is not supported|No supported configuration/.test(messageOf(error)))
    throw new Error(`The audio library does not support what the sound card offers. ${FORMAT_ADVICE}`);
  const reason = `The sound card cannot be opened (${messageOf(error)}). Close any program that holds it.`;
  throw new DeviceMissing(reason, () => sleep(REOPEN_MS, true));
}

/**
 * A card that refuses a number of channels is opened again without our buffer size, and then loses samples.
 * So a number is asked for only if the card's usual width is too small.
 */
async function channelsToAskFor(deviceId: string, channels: number): Promise<number | undefined> {
  if (channels <= 2) return undefined;
  const usual = (await askSubprocess<number>('hil/audio/width-main', [deviceId])) ?? 0;
  return usual < channels ? channels : undefined;
}

export async function chooseCards(library: AudioLibrary, ends: Ends<CardEnd>, plan: Plan): Promise<Cards> {
  const input = ends.input && (await chooseSoundCard(library, 'input', ends.input.device));
  return {
    input: input && { ...input, channelCount: await channelsToAskFor(input.id, plan.inputChannels) },
    output: ends.output && (await chooseSoundCard(library, 'output', ends.output.device)),
  };
}

function openPlayback(library: AudioLibrary, { output }: Cards, plan: Plan, latencyMs: number): Context {
  const { sampleRate, outputChannels } = plan;
  let context: Context;
  try {
    const options = { sampleRate, latencyHint: latencyMs / 1000, sinkId: output?.id ?? NO_SINK };
    context = new library.AudioContext(options as AudioContextOptions);
  } catch (error) {
    cannotOpen(error);
  }
  // The library falls back to the card's own rate and says nothing, which would detune every filter.
  if (Math.abs(context.sampleRate / sampleRate - 1) > 1e-6) {
    throw new Error(
      `The sound card cannot run at ${sampleRate} Hz. Set "sampleRate" to its own ${context.sampleRate}.`,
    );
  }
  const { destination } = context;
  if (output && outputChannels > destination.maxChannelCount) {
    throw new Error(
      `The Output has ${outputChannels} channels, and the sound card ${destination.maxChannelCount}. Use fewer, or a device that offers only its full width.`,
    );
  }
  if (output && outputChannels > 2) {
    destination.channelCount = outputChannels;
    destination.channelInterpretation = 'discrete';
  }
  return context;
}

/** Resolves when captured samples flow. Capture loses most of them unless its buffer is as long as playback's. */
export async function openCards(
  library: AudioLibrary,
  cards: Cards,
  plan: Plan,
  latencyMs: number,
  attach: Attach,
): Promise<OpenCards> {
  const { input, output } = cards;
  const { sampleRate } = plan;
  const context = openPlayback(library, cards, plan, latencyMs);
  const node = await attach(context, {
    numberOfInputs: input ? 1 : 0,
    outputChannelCount: [output ? plan.outputChannels : 1],
  });
  if (!input) return { context };
  const audio = {
    sampleRate,
    latency: latencyMs / 1000,
    ...(input.channelCount && { channelCount: input.channelCount }),
    ...(input.id && { deviceId: input.id }),
  };
  const bufferMs = bufferMsOf(latencyMs, sampleRate);
  const attachedMs = Math.floor((1000 * context.currentTime) / bufferMs) * bufferMs;
  const reserveMs = await openCapture(
    () => library.mediaDevices.getUserMedia({ audio }).catch(cannotOpen),
    (stream) => context.createMediaStreamSource(stream).connect(node),
    () => 1000 * context.currentTime - attachedMs,
    bufferMs,
  );
  return { context, reserveMs };
}

/** The library has no call that stops capture. It lets go of that card only when the stream is collected. */
export async function closeCards({ context }: OpenCards): Promise<void> {
  await context.close();
  // Native objects are freed after a collection, and the source node must go before its stream can.
  for (let round = 0; round < 2; round++) {
    globalThis.gc?.();
    await sleep(1);
  }
}
