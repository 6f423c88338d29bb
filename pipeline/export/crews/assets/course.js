/** A crew's route. A *pass* is one street driven, and a step has a run of them. Here both count from 0. */
class Course {
  constructor({ passes, steps }, lines) {
    this.lines = lines;
    this.line = unpackDifferences(passes.line);
    this.reverse = unpack(passes.reverse);
    this.passCount = this.line.length;
    this.passStartM = new Float64Array(this.passCount + 1);
    unpack(passes.lengthCm).forEach((cm, pass) => (this.passStartM[pass + 1] = this.passStartM[pass] + cm / 100));
    this.lengthM = this.passStartM[this.passCount];

    this.firstPass = unpackDifferences(steps.firstPass);
    this.stepCount = this.firstPass.length;
    this.texts = steps.texts;
    this.columns = { startS: unpackDifferences(steps.startS) };
    for (const key of ["turn", "action", "street", "kind", "note", "caution", "exit", "durationS", "waitS"]) {
      this.columns[key] = unpack(steps[key]);
    }

    this.serves = new Uint8Array(this.passCount);
    for (let step = 0; step < this.stepCount; step++) {
      const serves = this.texts[this.columns.kind[step]] === "serve";
      if (serves) this.serves.fill(1, this.firstPass[step], this.endPass(step));
    }
  }

  /** For each pass from this step on, how many before it are yet to drive the same street the same way. */
  lanesFrom({ firstPass }) {
    const driven = new Uint16Array(2 * this.lines.count), lanes = new Uint16Array(this.passCount);
    for (let pass = firstPass; pass < this.passCount; pass++) {
      lanes[pass] = driven[2 * this.line[pass] + this.reverse[pass]]++;
    }
    return lanes;
  }

  /** All about a step, or null past the last. Its `number` is the one on the cue sheet. */
  step(index) {
    if (index >= this.stepCount) return null;
    const step = { index, number: index + 1, firstPass: this.firstPass[index], endPass: this.endPass(index) };
    for (const [key, column] of Object.entries(this.columns)) step[key] = column[index];
    for (const key of ["turn", "action", "street", "kind", "note", "caution"]) step[key] = this.texts[step[key]];
    step.startM = this.passStartM[step.firstPass];
    step.endM = this.passStartM[step.endPass];
    return step;
  }

  endPass(step) {
    return step + 1 < this.stepCount ? this.firstPass[step + 1] : this.passCount;
  }

  /** The first step after this one that drives somewhere, or null. */
  driveAfter(step) {
    return this.endPass(step) < this.passCount ? this.step(this.stepOf(this.endPass(step))) : null;
  }

  stepOf(pass) {
    return lastUpTo(this.firstPass, pass);
  }

  passAt(alongM) {
    return Math.min(lastUpTo(this.passStartM, alongM), this.passCount - 1);
  }

  /** The point so far along the route, with the heading there. */
  pointAt(alongM) {
    const pass = this.passAt(alongM);
    const lengthM = this.passStartM[pass + 1] - this.passStartM[pass];
    const share = lengthM ? Math.min(Math.max((alongM - this.passStartM[pass]) / lengthM, 0), 1) : 0;
    return this.lines.along(this.line[pass], share, this.reverse[pass]);
  }

  /** The passes that come within so many grid pixels of a point, in driving order. */
  passesNear(point, reach) {
    const box = L.bounds([point.x - reach, point.y - reach], [point.x + reach, point.y + reach]);
    return this.lines.within(this.line, box).filter((pass) => this.lines.distance(this.line[pass], point) <= reach);
  }
}

function sentence({ action, street }) {
  return street ? `${action} ${street}` : action;
}

/** The last position in ascending numbers that holds no more than `value`, or 0. */
function lastUpTo(numbers, value) {
  let low = 0, high = numbers.length - 1;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (numbers[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
