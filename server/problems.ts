import type { FastifyError, FastifyInstance, FastifyReply } from 'fastify';
import { describeProblem, type Problem, Refusal } from '../dsp/core/errors.ts';
import type { ProblemDocument } from './api-schemas.ts';

/** A refusal with a status other than the 400 of bad input. */
export class HttpError extends Refusal {
  readonly status: number;

  constructor(status: number, problem: Problem) {
    super([problem]);
    this.status = status;
  }
}

/** Ends the work for a request whose client has gone. */
export function whileClientWaits(reply: FastifyReply): AbortSignal {
  const abandoned = new AbortController();
  reply.raw.once('close', () =>
    abandoned.abort(new HttpError(400, { message: 'The client has disconnected.' })),
  );
  return abandoned.signal;
}

/** RFC 9457, with the first problem's block, port, field and mend at the top. */
export function problemDocument(status: number, problems: Problem[]): ProblemDocument {
  // Not imported: `render` needs this file's HttpError, and importing node:http loads all of fetch.
  const { STATUS_CODES } = process.getBuiltinModule('node:http');
  const [{ message: _, ...place }] = problems;
  const detail = problems.map(describeProblem).join('\n');
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, detail, ...place, problems };
}

export function sendProblems(reply: FastifyReply, status: number, problems: Problem[]): FastifyReply {
  return reply.code(status).type('application/problem+json').send(problemDocument(status, problems));
}

export function answerWithProblems(app: FastifyInstance): void {
  app.setNotFoundHandler((request, reply) =>
    sendProblems(reply, 404, [
      { message: `There is no route ${request.method} ${request.url}.`, mend: 'See /docs.' },
    ]),
  );
  app.setErrorHandler((error: FastifyError, request, reply) => {
    if (error instanceof Refusal)
      return sendProblems(reply, error instanceof HttpError ? error.status : 400, error.problems);
    if (error.statusCode === 413) {
      return sendProblems(reply, 413, [
        { message: `The body is larger than ${request.routeOptions.bodyLimit} bytes.`, mend: 'Send less.' },
      ]);
    }
    if (error.statusCode && error.statusCode < 500)
      return sendProblems(reply, error.statusCode, [{ message: error.message }]);
    request.log.error(error);
    return sendProblems(reply, 500, [
      { message: 'The service failed on this request. Its log has the details.' },
    ]);
  });
}
