import { type Document, isMap, isNode, isScalar, isSeq, parseDocument } from 'yaml';
import { describeProblem, type Problem } from '../../../dsp/core/errors.ts';

export interface Located {
  from: number;
  to: number;
  message: string;
}

type Span = [number, number];

const CHARACTER = /^Character (\d+): /;

function spanOf(node: unknown): Span | undefined {
  return isNode(node) && node.range ? [node.range[0], node.range[1]] : undefined;
}

/** The word at "Character 7:" of an expression, if the text has that expression as it reads. */
function wordIn(text: string, node: unknown, message: string): Span | undefined {
  const [span, character] = [spanOf(node), Number(CHARACTER.exec(message)?.[1])];
  if (!span || !character || !isScalar(node)) return undefined;
  const expression = String(node.source);
  const start = text.slice(...span).indexOf(expression);
  if (start < 0) return undefined;
  // A fault at the end marks the last character.
  const offset = Math.max(0, Math.min(character, expression.length) - 1);
  const from = span[0] + start + offset;
  return [from, from + (/^\w+/.exec(expression.slice(offset))?.[0].length ?? 1)];
}

/** The deepest part of `path` that the text has: a plain value with its key, or else the key alone. */
function follow(document: Document, path: readonly string[]): Span {
  let node: unknown = document.contents;
  let span: Span = [0, 0];
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step)
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const [key, value] = [spanOf(pair?.key), spanOf(node)];
    if (!value) break;
    span = key ? [key[0], isScalar(node) ? value[1] : key[1]] : value;
  }
  return span;
}

function pathOf(document: Document, { block, port, field }: Problem): string[] {
  const steps = field?.split('.') ?? [];
  if (block === undefined || steps[0] === 'changes') return steps;
  const wires = document.get('wires');
  const touchesPort = (wire: unknown): boolean =>
    String(wire)
      .split('->')
      .some((end) => end.trim() === `${block}.${port}`);
  const wire = port !== undefined && isSeq(wires) ? wires.items.findLastIndex(touchesPort) : -1;
  return wire >= 0 ? ['wires', String(wire)] : ['blocks', block, ...steps];
}

/** Where in a graph's JSON or YAML text each problem lies. */
export function locate(text: string, problems: readonly Problem[]): Located[] {
  const document = parseDocument(text);
  return problems.map((problem) => {
    const path = pathOf(document, problem);
    const word = wordIn(text, document.getIn(path, true), problem.message);
    const [from, to] = word ?? follow(document, path);
    const fault = { message: problem.message.replace(CHARACTER, ''), mend: problem.mend };
    return { from, to, message: describeProblem(word ? fault : problem) };
  });
}

/** Only the first syntax error, since the rest mostly follow from it. */
export function syntaxErrors(text: string): Located[] {
  return parseDocument(text, { prettyErrors: false })
    .errors.slice(0, 1)
    .map(({ pos: [from, to], message }) => ({
      from: Math.min(from, text.length),
      to: Math.min(to, text.length),
      message,
    }));
}
