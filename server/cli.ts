import { Argument, Command, InvalidArgumentError, Option } from 'commander';
import { Refusal } from '../dsp/core/errors.ts';
import { assembleOnFirstUse } from '../dsp/kernels/wasm/module.ts';
import { describeFormats, EXPORT_FORMATS, PRECISIONS } from '../hil/export/options.ts';
import { WAV_ENCODINGS } from '../hil/files/wav-encodings.ts';

import { withFittingOptions, withTuningOptions } from './commands/design-options.ts';
import { parseNumber, parsePositive, parseRange } from './commands/option-values.ts';
import { AMPLITUDE_HELP, SWEEP_RANGE_HELP, withSweepOptions } from './commands/remote/sweep-options.ts';
import { DEFAULT_HOST, DEFAULT_PORT, DEFAULT_URL } from './default-address.ts';
import { VERSION } from './package-root.ts';

function wholeNumber(most: number): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? Number.NaN : Number(text);
    if (Number.isInteger(value) && value >= 0 && value <= most) return value;
    throw new InvalidArgumentError(`Give a whole number from 0 to ${most}.`);
  };
}

const repeated = (value: string, earlier: string[] = []): string[] => [...earlier, value];

const ENCODINGS = Object.keys(WAV_ENCODINGS);

const program = new Command('bumpless')
  .description('Runs block graphs on live signals, and changes their filters without a bump.')
  .version(VERSION);

// Each command loads its own modules, so that `render` does not pay for the web server.
program
  .command('serve')
  .description('run the service; with no graph given or stored, it runs a demo')
  .argument('[graphs...]', 'graph files to start, each under its file name')
  .option('--port <port>', 'the port to listen on; 0 picks a free one', wholeNumber(65_535), DEFAULT_PORT)
  .option('--host <host>', 'the address to listen on', DEFAULT_HOST)
  .option('--data-dir <folder>', 'keep graphs and their designs here across restarts')
  .addOption(
    new Option('--token <token>', 'ask clients for it; off loopback one is generated otherwise').env(
      'BUMPLESS_TOKEN',
    ),
  )
  .option('--allow-dir <folder>', 'where the files of graphs from the API may be; repeatable', repeated)
  .option('--capture <card>', 'feed the graphs\' Input from this sound card; "default" is the system\'s')
  .option('--playback <card>', "play the graphs' Output on this sound card")
  .action(async (paths, options) => {
    // Loading the service would grow V8's young generation to 16 MiB, and it would stay that large.
    (await import('node:v8')).setFlagsFromString('--semi-space-growth-factor=1');
    await (await import('./commands/serve.ts')).serve(paths, options);
  });

function remoteCommand(name: string): Command {
  return program
    .command(name)
    .addOption(
      new Option('--url <address>', "the running service's").default(DEFAULT_URL).env('BUMPLESS_URL'),
    )
    .addOption(new Option('--token <token>', 'its token, if it has one').env('BUMPLESS_TOKEN'))
    .option('--json', 'print JSON, for scripts');
}

function changingCommand(name: string): Command {
  return remoteCommand(name)
    .option('--dry-run', 'say what would happen, and alter nothing')
    .option('--force', 'make it although the loop would be unstable, or the level past "maxGainDb"')
    .option('--no-wait', 'do not wait until the change has been measured');
}

const atOption = new Option('--at <sample>', 'schedule the change for this sample').argParser(
  wholeNumber(Number.MAX_SAFE_INTEGER),
);

const atSecondsOption = new Option('--at-seconds <seconds>', "or for this time from the graph's start")
  .argParser(parseNumber)
  .conflicts('at');

changingCommand('set')
  .addOption(atOption)
  .addOption(atSecondsOption)
  .description('change blocks of a running graph, and say whether that caused a bump')
  .usage('[options] [GRAPH] BLOCK FIELD=VALUE... [BLOCK FIELD=VALUE...]...')
  .argument('<words...>', 'the graph, if the service runs several; then each block with its new values')
  .addHelpText(
    'after',
    `
Examples:
  bumpless set lp hz=300
  bumpless set lp hz=300 strategy=warm
  bumpless set room eq stages.2.gainDb=-3 volume db=-6
  bumpless set pid plant=@fit.json#model`,
  )
  .action(async (words, options) => (await import('./commands/remote/set.ts')).set(words, options));

remoteCommand('status')
  .description("show a running service's graphs, or one graph's settings and latest changes")
  .argument('[graph]', 'its id')
  .action(async (graph, options) => (await import('./commands/remote/status.ts')).status(graph, options));

changingCommand('undo')
  .description('put back the values that a change replaced; by default the latest that has not been undone')
  .usage('[options] [GRAPH] [CHANGE]')
  .argument('[words...]', 'the graph, if the service runs several; then the number of a change')
  .action(async (words, options) => (await import('./commands/remote/undo.ts')).undo(words, options));

remoteCommand('rate')
  .description('run a graph at another sample rate, with its designs made again and its responses resampled')
  .usage('[options] [GRAPH] HZ')
  .argument('<words...>', 'the graph, if the service runs several; then the rate')
  .option('--dry-run', 'say what would happen, and alter nothing')
  .option('--force', 'make it although the level would be past "maxGainDb"')
  .action(async (words, options) => (await import('./commands/remote/rate.ts')).rate(words, options));

changingCommand('preset')
  .addOption(atOption)
  .addOption(atSecondsOption)
  .description("list, save, recall or delete a running graph's presets")
  .usage('[options] list|save|recall|delete [GRAPH] [NAME]')
  .addArgument(new Argument('[action]').choices(['list', 'save', 'recall', 'delete']).default('list'))
  .argument('[names...]', "the graph, if the service runs several; then the preset's name")
  .action(async (action, words, options) =>
    (await import('./commands/remote/preset.ts')).preset(action, words, options),
  );

remoteCommand('backup')
  .description("save a running service's graphs, presets, histories and uploads")
  .argument('<file>', 'the zip archive to write')
  .option('--overwrite', 'replace the file if it exists')
  .action(async (path, options) => (await import('./commands/remote/backup.ts')).backup(path, options));

remoteCommand('restore')
  .description('bring a backup into a running service, and start the graphs that were running')
  .argument('<file>', 'a zip archive that "backup" wrote')
  .option('--overwrite', "let the backup's graphs replace those of the same id")
  .option('--no-start', 'start no graph')
  .option('--dry-run', 'say what would happen, and alter nothing')
  .option('--force', 'replace a graph although its loop would be unstable, or its level past "maxGainDb"')
  .action(async (path, options) => (await import('./commands/remote/backup.ts')).restore(path, options));

withSweepOptions(
  remoteCommand('measure')
    .description('measure an impulse response through a running graph, with a sine sweep')
    .argument('[graph]', 'its id, if the service runs several')
    .requiredOption('--from <port>', 'where the sweep is added, such as out.u')
    .option('--from-line <line>', 'the line of a bus that gets the sweep; 1 by default', parseNumber)
    .requiredOption('--amplitude <peak>', AMPLITUDE_HELP, parseNumber)
    .option('--range <lo,hi>', SWEEP_RANGE_HELP, parseRange),
)
  .requiredOption('--output <file>', 'the WAV file to write')
  .action(async (graph, options) => (await import('./commands/remote/measure.ts')).measure(graph, options));

withFittingOptions(
  withSweepOptions(
    remoteCommand('equalise')
      .description(
        'measure a loudspeaker through a Filter, correct it there, and keep that if it measures better',
      )
      .usage('[options] [GRAPH] BLOCK --to PORT')
      .argument(
        '<words...>',
        'the graph, if the service runs several; then the Filter, whose design is replaced',
      ),
  )
    .option('--from <port>', "where the sweep is added; the Filter's input by default")
    .option('--from-line <line>', 'sweep only this line of a bus; each in turn by default', parseNumber)
    .option('--amplitude <peak>', AMPLITUDE_HELP, parseNumber, 0.1)
    .option('--sweep-range <lo,hi>', SWEEP_RANGE_HELP, parseRange),
)
  .option('--output <file>', 'write the responses from before the change as WAV')
  .option('--dry-run', 'measure and fit, and alter nothing')
  .addHelpText('after', '\nWith neither --bands nor --taps, the correction has 10 bands.')
  .action(async (words, options) =>
    (await import('./commands/remote/equalise/command.ts')).equalise(words, options),
  );

program
  .command('simulate')
  .description('run the service with a simulated board and plant in place of a serial port')
  .argument(
    '[graph]',
    'a graph whose Input is the measurement and whose Output is the actuator; a PID loop by default',
  )
  .option(
    '--plant <file>',
    'a model as a Plant block takes it, an Equations block, or what identify prints; a small motor by default',
  )
  .option('--port <port>', 'the port to listen on; 0 picks a free one', wholeNumber(65_535), DEFAULT_PORT)
  .option('--host <host>', 'the address to listen on', DEFAULT_HOST)
  .option('--data-dir <folder>', 'keep graphs here; the simulated one starts afresh from its file each time')
  .action(async (path, options) => (await import('./commands/simulate.ts')).simulate(path, options));

program
  .command('render')
  .description('run a graph offline, ignoring its "io"')
  .argument('<graph>', 'a JSON or YAML graph file')
  .argument('[more...]', 'further inputs, as in --input *.wav')
  .usage('[options] GRAPH')
  .option('--input <file>', 'a WAV, FLAC or CSV file for the Input block, or -; repeatable', repeated)
  .option('--columns <list>', 'which of its columns, as in A,B: headings, or numbers from 1', (list) =>
    list.split(','),
  )
  .option('--resample', "convert an input at another rate to the graph's")
  .option(
    '--samples <count>',
    'how many samples to compute; the whole input by default',
    wholeNumber(Number.MAX_SAFE_INTEGER),
  )
  .option('--output <file>', 'a WAV or CSV file for the Output block, or -')
  .option('--output-dir <folder>', "write each input's output here, under its name")
  .addOption(new Option('--raw <encoding>', 'pipes carry bare samples, not WAV').choices(ENCODINGS))
  .option('--sample-rate <hz>', "of a raw input; the graph's by default", parsePositive)
  .addOption(
    new Option('--encoding <name>', "of the output; float32, or --raw's, by default").choices(ENCODINGS),
  )
  .option('--dither', 'add triangular dither to an output of integers')
  .option('--align', 'remove the latency of limiters and linear-phase filters')
  .option('--preset <name>', 'start with this preset')
  .option('--set <block.field=value>', 'start with this value, as "set" takes it; repeatable', repeated)
  .option('--report <file>', 'write each change with its measured transient, as JSON')
  .option('--recordings <folder>', 'write what the ToWorkspace blocks record, as JSON, CSV and MAT')
  .addHelpText(
    'after',
    `
Examples:
  bumpless render room.json --input in.wav --output out.wav --set volume.db=-6
  bumpless render room.json --input *.flac --output-dir out --encoding int16 --dither --align
  ffmpeg -i song.mp3 -f wav - | bumpless render room.json --input - --output - | play -`,
  )
  .action(async (path, more, options) =>
    (await import('./commands/render/command.ts')).render(path, more, options),
  );

program
  .command('test')
  .description(
    'run the cases of test files; exits with 0 if all pass, 1 if one fails, and 2 if one cannot run',
  )
  .argument('<files...>', 'YAML or JSON test files')
  .option('--live', "run on the graph's devices, and leave them safe")
  .option('--graph <file>', 'run the cases on this graph, in place of the one that they name')
  .option('--junit <file>', 'write a JUnit XML report')
  .option('--output-dir <folder>', 'leave the signals and a plot of each failed case here')
  .option('--only <text>', 'run only the cases that have this in their name')
  // A mistake in the command must not pass for a failed test.
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .action(async (paths, options) => (await import('./commands/test.ts')).test(paths, options));

program
  .command('check')
  .description('validate a graph')
  .argument('<graph>', 'a JSON or YAML graph file')
  .action(async (path) => (await import('./commands/check.ts')).check(path));

program
  .command('import')
  .description("turn another tool's setup into a graph on standard output")
  .argument(
    '<file>',
    'a file of CamillaDSP, Equalizer APO, AutoEq, Room EQ Wizard or miniDSP; - is standard input',
  )
  .option('--channels <count>', 'how many channels, if the file states none; 2 by default', wholeNumber(1024))
  .option('--sample-rate <hz>', "the graph's rate", wholeNumber(768_000))
  .option('--shelf-frequency <meaning>', 'of LS and HS lines with a Q: centre or corner')
  .option('--strict', 'fail if any line is left out or ambiguous')
  .action(async (path, options) => (await import('./commands/import.ts')).importFile(path, options));

program
  .command('export')
  .description('write a graph as C for your firmware, or in the form of another tool')
  .argument('<graph>', 'a JSON or YAML graph file')
  .addOption(
    new Option('--to <format>', describeFormats()).choices(Object.keys(EXPORT_FORMATS)).makeOptionMandatory(),
  )
  .requiredOption('--output <folder>', 'where to write the files; it is made if need be')
  .addOption(
    new Option(
      '--precision <type>',
      "of the C code's numbers; double for c and float for arduino by default",
    ).choices(PRECISIONS),
  )
  .option('--name <name>', "what the files and functions are called; the graph file's name by default")
  .action(async (path, options) => (await import('./commands/export.ts')).exportFile(path, options));

program
  .command('identify')
  .description("fit a model to a log of a plant's input and output, and propose PID gains")
  .argument('<file>', 'a CSV or WAV file')
  .requiredOption('--u <column>', "the plant's input: a heading, or a number from 1")
  .requiredOption('--y <column>', "the plant's output")
  .option('--order <poles>', 'the lowest that fits by default', wholeNumber(100))
  .option('--sample-rate <hz>', "the log's rate, in place of a time column", Number)
  .action(async (path, options) => (await import('./commands/identify.ts')).identifyFile(path, options));

withTuningOptions(
  remoteCommand('tune')
    .description('find the best robust PID: measure and retune a running loop, or design for a model')
    .usage('[options] [GRAPH] BLOCK --amplitude A --max-error E\n       bumpless tune [options] --model FILE')
    .argument('[names...]', 'the graph, if the service runs several; then a Controller'),
).action(async (names, options) => (await import('./commands/tune.ts')).tune(names, options));

withFittingOptions(
  program
    .command('fit')
    .description('design the equaliser that brings a measured response to a target')
    .argument(
      '<files...>',
      'impulse responses, or tables from AutoEq, Room EQ Wizard or .frd; they are averaged',
    ),
)
  .option(
    '--sample-rate <hz>',
    "the rate that the filter will run at; the impulse response's, or 48000",
    Number,
  )
  .option('--json', 'print JSON, for scripts and for "set eq design=@FILE#design"')
  .action(async (paths, options) => (await import('./commands/fit.ts')).fitFiles(paths, options));

program
  .command('devices')
  .description('list the devices')
  .action(async () => (await import('./commands/devices.ts')).devices());

// Live graphs run in other processes.
assembleOnFirstUse();

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof Refusal)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}
