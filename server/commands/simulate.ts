import { rmSync } from 'node:fs';
import { mkdtemp, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import type { Plan } from '../../dsp/compile/plan.ts';
import { refuse } from '../../dsp/core/errors.ts';
import { HUGE } from '../../dsp/core/limits.ts';
import { endsOn } from '../../hil/devices.ts';
import { readGraphFile } from '../../hil/files/graph-file.ts';
import { compileGraph } from '../../hil/files/graph-io.ts';
import { readModelFile } from '../../hil/files/model-file.ts';
import { Plant } from '../../hil/plant/plant.ts';
import { startSimulatedBoard } from '../../hil/plant/simulated-board.ts';
import { serialPort } from '../../hil/serial/device.ts';
import { SOCKET_SUFFIX } from '../../hil/serial/settings.ts';
import { EXAMPLES_FOLDER } from '../package-root.ts';
import { aboutFile } from './about-file.ts';
import { type ServeOptions, serve } from './serve.ts';

const PID_EXAMPLE = join(EXAMPLES_FOLDER, 'hil', 'pid.json');
/** A socket has no baud rate, so any graph fits. */
const ANY_BAUD_RATE = 2 ** 31 - 1;

async function readPlant(path: string, sampleRate: number): Promise<Plant> {
  const { model, operatingPoint } = await readModelFile(path);
  return new Plant(sampleRate, { model, operatingPoint }, { min: -HUGE, max: HUGE });
}

function checkFit({ settings: { u, y } }: Plant, { inputChannels, outputChannels }: Plan): void {
  if (outputChannels === u.length && inputChannels >= 1 && inputChannels <= y.length + u.length) return;
  refuse({
    message: `The plant has ${u.length} inputs and ${y.length} outputs, but the graph's Output has ${outputChannels} channels and its Input ${inputChannels}.`,
    mend: `Give the Output ${u.length} and the Input ${y.length}.`,
  });
}

/** Serves a graph, with a simulated board and plant in place of its devices. */
export async function simulate(
  file: string | undefined,
  options: ServeOptions & { plant?: string },
): Promise<void> {
  if (process.platform === 'win32') {
    refuse({
      message: 'The simulated board needs a Unix socket.',
      mend: 'Run it in WSL or in the container.',
    });
  }
  const folder = await mkdtemp(join(tmpdir(), 'bumpless-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const source = file ?? PID_EXAMPLE;
  const [path, graphPath] = [
    join(folder, `board${SOCKET_SUFFIX}`),
    join(folder, `${parse(source).name}.json`),
  ];
  const graph = await aboutFile(source, () => readGraphFile(source));
  const plan = await aboutFile(source, async () => compileGraph(graph));
  const { sampleRate } = plan;
  const { plant: plantFile } = options;
  const plant = plantFile
    ? await aboutFile(plantFile, () => readPlant(plantFile, sampleRate))
    : new Plant(sampleRate);
  checkFit(plant, plan);
  const { min, max, safe } = endsOn(serialPort, graph.io).output ?? {};
  const port = { type: serialPort.type, path, format: 'binary', baudRate: ANY_BAUD_RATE };
  await writeFile(
    graphPath,
    JSON.stringify({ ...graph, io: { input: port, output: { ...port, min, max, safe } } }),
  );
  const board = await startSimulatedBoard(path, sampleRate, plant, plan.inputChannels);
  console.log(`A simulated board and plant are on ${path}`);
  await serve([graphPath], { ...options, isAfresh: true }).catch((error) => {
    board.close();
    throw error;
  });
}
