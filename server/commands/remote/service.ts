// What the commands that act on a running service share: reaching it, and choosing one of its graphs.
import { Refusal, refuse } from '../../../dsp/core/errors.ts';
import { quote } from '../../../dsp/core/wording.ts';
import type { GraphDetail } from '../../api-schemas.ts';
import { Client } from '../../library/client.ts';
import { ServiceRefusal } from '../../library/service-refusal.ts';

export interface RemoteOptions {
  url: string;
  token?: string;
  json?: boolean;
}

function addressOf(url: string): URL {
  const address = URL.parse(/^\w+:\/\//.test(url) ? url : `http://${url}`);
  if (address && ['http:', 'https:'].includes(address.protocol) && !address.username) return address;
  return refuse({
    message: '--url is not the address of a service.',
    mend: 'Give one such as http://127.0.0.1:8080.',
  });
}

/** Runs `work` against the service, and explains a failure to reach it. */
export async function withService(
  { url, token }: RemoteOptions,
  work: (client: Client) => Promise<void>,
): Promise<void> {
  const address = addressOf(url);
  // The address may hold a token, so only its origin is shown.
  const { origin } = address;
  if (token && !/^[\x20-\x7e]+$/.test(token))
    refuse({ message: 'The token has an invalid character.', mend: 'Copy it again.' });
  try {
    await work(new Client(address, { token: token || undefined }));
  } catch (error) {
    if (error instanceof ServiceRefusal && error.status === 401) {
      refuse({
        message: `The service at ${origin} wants its token.`,
        mend: 'Give --token, or set BUMPLESS_TOKEN.',
      });
    }
    if (error instanceof SyntaxError)
      refuse({ message: `What answers at ${origin} is not Bumpless.`, mend: 'Give its address with --url.' });
    if (error instanceof Refusal || !(error instanceof TypeError) || !error.cause) throw error;
    const { code, message } = error.cause as NodeJS.ErrnoException;
    refuse({
      message: `No service answers at ${origin} (${code ?? message}).`,
      mend: 'Start one with "bumpless serve" or "npm start", or give its address with --url.',
    });
  }
}

/** The graph that is named; else the only one there is, or the only one that has been started. */
export async function chooseGraph(client: Client, id: string | undefined): Promise<GraphDetail> {
  if (id !== undefined) {
    // As part of a path, these would lead to another route.
    if (/^\.*$/.test(id)) refuse({ message: `There is no graph ${quote(id)}.` });
    return client.get(id);
  }
  const all = await client.list();
  const candidates =
    all.length > 1 ? all.filter(({ status }) => !['stopped', 'failed'].includes(status)) : all;
  if (candidates.length === 1) return client.get(candidates[0].id);
  if (all.length === 0) refuse({ message: 'The service has no graph.' });
  return refuse({
    message: 'The service has several graphs.',
    mend: `Put one of them before the other names: ${all.map((graph) => graph.id).join(', ')}.`,
  });
}

export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

/** Names and warnings are other people's text, which must not steer the terminal. */
export function printLines(lines: readonly string[]): void {
  for (const line of lines) console.log(line.replace(/\p{Cc}/gu, ' '));
}
