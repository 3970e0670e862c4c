import { fadeWindow } from '../changes/deviation.ts';
import type { PartRef } from '../changes/events.ts';
import type { Part } from '../compile/transaction.ts';
import { isEqual } from '../core/equal.ts';
import { CHUNK, Signal } from '../core/signal.ts';
import { fadeLength } from '../math/fade.ts';
import type { Versions } from './fade-meter.ts';
import { FadeMeter } from './fade-meter.ts';
import type { Network } from './network.ts';
import type { GraphNode } from './node.ts';

/** A measured block runs three times over, so a preset of many blocks has only its first ones measured. */
const MOST_AT_ONCE = 8;

/** Measures the changes of parameters, bypasses and wires, where an ideal exists. */
export class FadeMeters {
  /** By the node whose change it watches, and the one of a rewiring by the network. */
  private readonly open = new Map<object, { ref: PartRef; meter: FadeMeter }>();
  /** The same as a list, since walking a map allocates. */
  private listed: { key: object; meter: FadeMeter }[] = [];
  private readonly network: Network;
  /** Samples before a change at which measuring must start, for a click to be found. */
  readonly notice: number;

  constructor(network: Network) {
    this.network = network;
    this.notice = fadeWindow(network.host.sampleRate).lead + CHUNK;
  }

  /** Watches a change that is to come at `at`, unless the block's last change is still being measured. */
  approach(ref: PartRef, part: Part, node: GraphNode, at: number): void {
    if (!this.open.has(node)) this.watchBlock(ref, part, node, at);
  }

  /** Call it just before a block's change is made. It ends the measurement of any other. */
  begin(ref: PartRef, part: Part, node: GraphNode, at: number): void {
    const open = this.open.get(node);
    if (isEqual(open?.ref, ref) && open?.meter.at === at) return;
    this.close(node);
    this.watchBlock(ref, part, node, at);
  }

  /** Forgets a change that will not be made. */
  drop(id: number): void {
    for (const [key, { ref, meter }] of this.open)
      if (ref.id === id && meter.at >= this.network.host.clock.now) this.close(key);
  }

  watchFades(ref: PartRef, fades: readonly GraphNode[], at: number): void {
    const watched = fades
      .filter(({ planned }) => !planned.isFedBack)
      .map((node) => ({
        actual: node.outputs.get('y') as Signal,
        old: node.input('old'),
        always: node.input('next'),
      }));
    this.add(this.network, ref, '', watched, [], at);
  }

  watch(from: number, to: number): void {
    const { start } = this.network.host.clock;
    const { listed } = this;
    for (let i = 0; i < listed.length; i++) {
      const { key, meter } = listed[i];
      meter.watch(start, from, to);
      if (start + to >= meter.end) this.close(key);
    }
  }

  closeAll(): void {
    for (const key of this.open.keys()) this.close(key);
  }

  private close(key: object): void {
    this.open.get(key)?.meter.close();
    this.open.delete(key);
    this.listed = this.listed.filter((one) => one.key !== key);
  }

  private watchBlock(ref: PartRef, part: Part, node: GraphNode, at: number): void {
    const { host } = this.network;
    const actual = node.outputs.get('y');
    // During an earlier ramp, there is no telling what the block would have given without the change.
    const isSteady = host.clock.now >= node.changedAt + fadeLength(host.sampleRate);
    if (
      actual?.type.kind !== 'double' ||
      node.planned.isFedBack ||
      !isSteady ||
      this.open.size >= MOST_AT_ONCE
    )
      return;
    if (part.kind === 'bypass') {
      const { bypass } = node;
      const [wet, dry] = [new Signal(actual.type), node.instance.bypassed ?? node.input('u')];
      const [old, always] = part.bypass ? [wet, dry] : [dry, wet];
      bypass.wet = wet;
      this.add(node, ref, part.block, [{ actual, old, always }], [], at, () => {
        bypass.wet = undefined;
      });
    } else if (
      part.kind === 'parameters' &&
      isEqual(part.before, node.planned.config) &&
      !node.planned.bypass
    ) {
      const shadows = [part.before, part.config].map((config) => this.network.shadowOf(node, config));
      const [old, always] = shadows.map(({ outputs }) => outputs.get('y') as Signal);
      this.add(node, ref, part.block, [{ actual, old, always }], shadows, at);
    }
  }

  private add(
    key: object,
    ref: PartRef,
    block: string,
    watched: Versions[],
    shadows: GraphNode[],
    at: number,
    onEnd?: () => void,
  ): void {
    const { clock, sampleRate, emit } = this.network.host;
    const real = watched.filter(({ actual }) => actual.type.kind === 'double');
    if (real.length === 0) return;
    const meter = new FadeMeter(real, shadows, { now: clock.now, at, sampleRate }, (record) => {
      onEnd?.();
      if (record) emit(block, { type: 'faded', ...ref, record });
    });
    this.open.set(key, { ref, meter });
    this.listed = [...this.listed.filter((one) => one.key !== key), { key, meter }];
  }
}
