// What an actuator reports can differ from its command for two kinds of reason. It may be held back, by a limit,
// a rate limit or a switch, and then the integral must stop. Or the report may be late or rounded, and then the
// integral must go on. They are told apart by comparing each new value with the last commands.

/** The commands that are kept, so a report may be up to 62 steps late. A power of 2. */
export const COMMANDS_KEPT = 64;
/** Values that agree to this share are the same: a board reports in single precision, or to six digits. */
export const PRECISION = 1e-5;
export const SINGLE_PRECISION = 2 ** -23;
/** How many moves in a row must match the commands of one age but for rounding. */
export const ROUNDED_MATCHES = 4;
/** What is kept of an age's misfit at each move. */
export const FORGETTING = 0.75;
/** A rounding's unit is taken from the smallest of so many moves, with room for units that are uneven. */
export const [MOVES_KEPT, UNIT_SLACK] = [8, 1.5];

/** One line of a Controller's `applied`, held against its commands. */
export class ActuatorEcho {
  /** The steps by which the report is late. */
  lag = 0;
  value = Number.NaN;
  /** The report less the one before. */
  move = 0;
  /** The report less the command that it answers; 0 if the actuator follows. */
  gap = 0;
  /** The same, however small. */
  difference = Number.NaN;
  /** The steps for which it has not followed. */
  astrayFor = 0;
  /** The most that rounding can explain, or 0 if the report has not been seen to be rounded. */
  rounding = 0;
  /** A PID's integral steps, beside the commands. Its owner writes them. */
  readonly steps = new Float64Array(COMMANDS_KEPT);
  /** Whether the report has just moved, and to one of the commands. */
  private isExact = false;
  private readonly commands = new Float64Array(COMMANDS_KEPT).fill(Number.NaN);
  private readonly moves = new Float64Array(MOVES_KEPT).fill(Number.POSITIVE_INFINITY);
  /** By age: how many moves in a row have matched but for rounding, and how far off the last ones were. */
  private readonly matches = new Uint8Array(COMMANDS_KEPT - 1);
  private readonly misfits = new Float64Array(COMMANDS_KEPT - 1);
  private hasMatches = false;
  private newest = 0;
  private nextMove = 0;

  /** The most that rounding could explain, to judge by the report's moves alone. */
  get possibleRounding(): number {
    const { moves } = this;
    let unit = moves[0];
    for (let i = 1; i < MOVES_KEPT; i++) unit = Math.min(unit, moves[i]);
    return UNIT_SLACK * unit;
  }

  /** Whether the report is the command itself, so that there is nothing to learn while that lasts. */
  get isPrompt(): boolean {
    return this.difference === 0 && this.lag === 0 && this.rounding === 0 && !this.hasMatches;
  }

  /** All of `observe` for the slots `from` to `to − 1`, in which the report was the command itself. */
  recordPrompt(given: Float64Array, integralSteps: Float64Array, from: number, to: number): void {
    const { commands, steps, moves } = this;
    let { newest, nextMove, value, move } = this;
    for (let slot = from; slot < to; slot++) {
      newest = (newest + 1) & (COMMANDS_KEPT - 1);
      commands[newest] = given[slot];
      steps[newest] = integralSteps[slot];
      move = given[slot] - value || 0;
      value = given[slot];
      if (move === 0) continue;
      moves[nextMove] = Math.abs(move);
      nextMove = (nextMove + 1) & (MOVES_KEPT - 1);
    }
    this.newest = newest;
    this.nextMove = nextMove;
    this.value = value;
    this.move = move;
  }

  /** Keeps a step's command, and its report if that moves. */
  private record(commands: Float64Array, applied: Float64Array, line: number, isTested: boolean): void {
    const value = applied[line];
    this.newest = (this.newest + 1) & (COMMANDS_KEPT - 1);
    this.commands[this.newest] = commands[line];
    this.steps[this.newest] = 0;
    this.move = value - this.value || 0;
    this.value = value;
    if (this.move === 0 || isTested) return;
    this.moves[this.nextMove] = Math.abs(this.move);
    this.nextMove = (this.nextMove + 1) % MOVES_KEPT;
  }

  /** Takes one step's `line`. A test signal is added on purpose, so its peak counts as following. */
  observe(commands: Float64Array, applied: Float64Array, line: number, testSignal: { peak: number }): void {
    this.record(commands, applied, line, testSignal.peak !== 0);
    const { value } = this;
    this.isExact = false;
    if (this.move !== 0 && testSignal.peak === 0) this.learn();
    const gap = value - this.commands[this.indexOf(this.lag)];
    const allowed = PRECISION * Math.abs(value) + this.rounding + testSignal.peak * (1 + PRECISION);
    // A report that is late need not be equally late each time.
    const isLater = Math.abs(value - this.commands[this.indexOf(this.lag + 1)]) <= allowed;
    const follows = Math.abs(gap) <= allowed || (this.lag > 0 && (this.isExact || isLater));
    this.difference = gap;
    this.gap = follows ? 0 : gap;
    this.astrayFor = follows ? 0 : Math.min(this.astrayFor + 1, COMMANDS_KEPT);
  }

  /** Whether the last move is one that rounding makes, and not that of a switch that has gone back to the command. */
  get hasMovedByUnit(): boolean {
    const { value, move, difference } = this;
    if (Math.abs(difference) > Math.abs(move)) return false;
    const units = value / move;
    const isOnGrid = value !== move && Math.abs(units - Math.round(units)) < PRECISION * Math.abs(units);
    return isOnGrid || Math.abs(difference) > SINGLE_PRECISION * Math.abs(value);
  }

  /** Where in a ring of `COMMANDS_KEPT` the step of that age is. */
  indexOf(age: number): number {
    return (this.newest - age) & (COMMANDS_KEPT - 1);
  }

  /** Looks for the command that made the same move, from the same value. */
  private learn(): void {
    const { value, move, commands, matches, misfits, lag, possibleRounding } = this;
    const precision = PRECISION * Math.max(Math.abs(value), Math.abs(value - move));
    let exact = this.misfitAt(lag) <= precision ? lag : -1;
    let best = -1;
    for (let age = 0; age < matches.length && exact < 0; age++) {
      const misfit = this.misfitAt(age);
      if (Math.abs(value - commands[this.indexOf(age)]) <= precision) this.isExact = true;
      if (misfit <= precision) exact = age;
      matches[age] = misfit <= possibleRounding ? Math.min(ROUNDED_MATCHES, matches[age] + 1) : 0;
      misfits[age] = FORGETTING * misfits[age] + (misfit || 0);
      if (matches[age] === ROUNDED_MATCHES && (best < 0 || misfits[age] < misfits[best])) best = age;
    }
    if (exact >= 0) {
      if (this.hasMatches) matches.fill(0);
      this.isExact = true;
      this.lag = exact;
      this.rounding = 0;
    } else if (best >= 0) {
      if (matches[lag] === 0 || 2 * misfits[best] < misfits[lag]) this.lag = best;
      this.rounding = possibleRounding;
    }
    this.hasMatches = exact !== lag;
  }

  /** How far the last move's ends are from the commands of that age. */
  private misfitAt(age: number): number {
    const { value, move, commands } = this;
    return Math.max(
      Math.abs(value - commands[this.indexOf(age)]),
      Math.abs(value - move - commands[this.indexOf(age + 1)]),
    );
  }
}
