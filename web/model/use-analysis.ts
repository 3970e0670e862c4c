import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Problem } from '../../dsp/core/errors.ts';
import { problemsOf } from '../api/client.ts';
import { analyse } from './analyse.ts';
import type { Jobs } from './analysis-worker.ts';
import { coalesce } from './coalesce.ts';

export interface Analysed<Job extends keyof Jobs> {
  /** What the value was worked out from. */
  input?: Parameters<Jobs[Job]>[0];
  value?: ReturnType<Jobs[Job]>;
  problems: Problem[];
}

/** Does a job again when one of `keys` changes, and skips the inputs that a drag has passed meanwhile. */
export function useAnalysis<Job extends keyof Jobs>(
  job: Job,
  input: Parameters<Jobs[Job]>[0] | undefined,
  keys: readonly unknown[],
): Analysed<Job> {
  const [analysed, setAnalysed] = useState<Analysed<Job>>({ problems: [] });
  const wanted = useRef(input);
  wanted.current = input;
  const update = useMemo(
    () =>
      coalesce(async () => {
        const input = wanted.current;
        try {
          setAnalysed({ input, value: input && (await analyse(job, input)), problems: [] });
        } catch (error) {
          setAnalysed({ problems: problemsOf(error) });
        }
      }),
    [job],
  );
  useEffect(() => void update(), [...keys]);
  return input ? analysed : { problems: [] };
}
