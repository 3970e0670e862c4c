import type { CorrectionDesign } from '../../../../dsp/analysis/correction/fit.ts';
import { messageOf, refuse } from '../../../../dsp/core/errors.ts';
import { quote } from '../../../../dsp/core/wording.ts';
import type { ChangeAnswer, GraphDetail } from '../../../api-schemas.ts';
import type { Client, Precondition } from '../../../library/client.ts';
import { type Rehearsed, withinMaxGain } from '../../../library/equalise/level-bound.ts';
import { ServiceRefusal } from '../../../library/service-refusal.ts';

/** Gives a block its correction, provided that the graph is still as it was measured, and takes that back. */
export class Changer {
  private readonly client: Client;
  private readonly detail: GraphDetail;
  private readonly block: string;

  constructor(client: Client, detail: GraphDetail, block: string) {
    this.client = client;
    this.detail = detail;
    this.block = block;
  }

  async send(design: CorrectionDesign, precondition: Precondition = {}): Promise<ChangeAnswer> {
    const { id, revision: ifRevision } = this.detail;
    try {
      return await this.client.change(
        id,
        { blocks: { [this.block]: { design } } },
        { ...precondition, ifRevision },
      );
    } catch (error) {
      if (error instanceof ServiceRefusal && error.status === 412)
        refuse({ message: 'The graph was changed while it was being measured.', mend: 'Try again.' });
      throw error;
    }
  }

  rehearse(design: CorrectionDesign): Promise<Rehearsed> {
    return withinMaxGain(this.detail, design, (one, force) => this.send(one, { dryRun: true, force }));
  }

  /** `cause` is why, for the message if it cannot be done. */
  async takeBack({ change, revision }: ChangeAnswer, cause: string): Promise<void> {
    const { client, block } = this;
    const { id } = this.detail;
    try {
      const reports = await client.changes(id);
      const ours = reports.findLastIndex(({ transaction }) => transaction === change);
      if (reports.slice(ours + 1).some((later) => later.block === block && later.replaced?.design))
        refuse({ message: `${quote(block)} has been given another design meanwhile.` });
      // If nothing else has changed, this only restores what played before, even if that was past `maxGainDb`.
      const force = (await client.get(id)).revision === revision;
      await client.undo(id, change as number, { force, ifRevision: force ? revision : undefined });
    } catch (error) {
      refuse({
        message: `${cause}\nThe correction was not taken back: ${messageOf(error)}\n"bumpless undo ${id} ${change}" brings back the design from before it.`,
      });
    }
  }
}
