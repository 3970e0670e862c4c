import { describeProblem, type Problem } from '../../dsp/core/errors.ts';

/** The labels on the page, by the names of the API's fields. */
export type Labels = Record<string, string>;

/** A message of the service, with the fields that it names called as the page calls them. */
export function inLabels(labels: Labels, text: string): string {
  return text.replace(/"(\w+)"/g, (whole, name) =>
    Object.hasOwn(labels, name) ? `“${labels[name]}”` : whole,
  );
}

export function withLabels(labels: Labels, problems: readonly Problem[]): Problem[] {
  return problems.map((problem) =>
    problem.field?.startsWith('design') ? problem : { message: inLabels(labels, describeProblem(problem)) },
  );
}
