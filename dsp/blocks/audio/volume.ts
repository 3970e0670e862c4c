import Type from 'typebox';
import { between } from '../../changes/glides.ts';
import { fields } from '../../core/schema.ts';
import { CHUNK } from '../../core/signal.ts';
import { fromDb, NEPERS_PER_DB, toDb } from '../../math/decibels.ts';
import { fade, fadeLength } from '../../math/fade.ts';
import { defineBlock } from '../block.ts';
import { Smoother } from '../smoother.ts';
import { lineByLine } from '../transfer.ts';
import { realBusPorts, samplesIn, scaleLine } from './levels.ts';

export const volume = defineBlock({
  type: 'Volume',
  traits: ['volume'],
  description:
    'A volume control in dB. Changed live, the level is ramped in dB over rampMs, and mute fades over 30 ms.',
  parameters: fields({
    db: Type.Number({ default: 0, minimum: -200, maximum: 60, description: 'the gain in dB, −200 to 60.' }),
    mute: Type.Boolean({ default: false, description: 'whether it is silent; "db" is kept for afterwards.' }),
    rampMs: Type.Number({
      default: 50,
      minimum: 0,
      maximum: 600_000,
      description: 'how long a change of "db" takes, in milliseconds.',
    }),
  }),
  portNotes: {
    inputs: { u: 'A real scalar or bus.' },
    outputs: {
      y: 'The same, at the new level.',
      db: 'The level in dB as it ramps, for a Loudness. A mute leaves it alone, and a bypass makes it 0.',
    },
  },
  // `share` is 0 while it is muted, and else 1.
  configure: ({ db, mute, rampMs }, sampleRate) => ({
    db,
    share: Number(!mute),
    ramp: samplesIn(rampMs, sampleRate),
  }),
  ports(_, wiring) {
    const { inputs, outputs } = realBusPorts(wiring);
    return { inputs, outputs: { ...outputs, db: { kind: 'double', width: 1 } } };
  },
  editing: { hasIdeal: () => true },
  transfer: {
    paths: ({ db, share }, block) => lineByLine(block, { gain: share * fromDb(db) }),
    setting: ({ db }, output, isBypassed) => (output !== 'db' ? undefined : isBypassed ? 0 : db),
    ramp: {
      length: (from, to, sampleRate) =>
        Math.max(from.db === to.db ? 0 : to.ramp, from.share === to.share ? 0 : fadeLength(sampleRate)),
      during(from, to, elapsed, sampleRate) {
        const share = between(from.share, to.share, fade(elapsed, fadeLength(sampleRate)));
        return { ...to, share, db: between(from.db, to.db, fade(elapsed, to.ramp)) };
      },
      partlyBypassed(config, bypassed) {
        const [unmuted, heard] = [1, config.share].map((share) =>
          between(share * fromDb(config.db), 1, bypassed),
        );
        return { ...config, db: toDb(unmuted), share: heard / unmuted };
      },
    },
  },
  create({ db, share }, context) {
    const u = context.input('u');
    const y = context.output('y');
    const level = context.output('db').re[0];
    const fader = new Smoother(db, context.sampleRate);
    const audible = new Smoother(share, context.sampleRate);
    const inCircuit = new Smoother(Number(!context.isBypassed()), context.sampleRate);
    const gains = new Float64Array(CHUNK);
    const shares = new Float64Array(CHUNK);
    return {
      process(from, to) {
        const isSilent = audible.isRestingAtZero();
        const isResting = fader.isResting();
        fader.fill(level, from, to);
        const resting = Math.exp(fader.resting[0] * NEPERS_PER_DB);
        for (let i = from; i < to; i++) gains[i] = isResting ? resting : Math.exp(level[i] * NEPERS_PER_DB);
        inCircuit.moveTo(Number(!context.isBypassed()));
        if (inCircuit.isRestingAtZero()) level.fill(0, from, to);
        else if (!inCircuit.isResting()) {
          // A bypass fades between two factors, and not in dB.
          inCircuit.fill(shares, from, to);
          for (let i = from; i < to; i++) if (shares[i] < 1) level[i] = toDb(between(1, gains[i], shares[i]));
        }
        audible.fill(shares, from, to);
        scaleLine(gains, shares, gains, from, to);
        for (let line = 0; line < y.re.length; line++) {
          if (isSilent) y.re[line].fill(0, from, to);
          else scaleLine(u.re[line], gains, y.re[line], from, to);
        }
      },
      retune(next) {
        fader.glideTo(next.db, next.ramp);
        audible.moveTo(next.share);
      },
      handOn: () => fader,
      takeOver: (other: Smoother) => fader.takeOver(other),
    };
  },
});
