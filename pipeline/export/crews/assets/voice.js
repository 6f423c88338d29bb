/** Spoken cues, in the phone's own voice. */
class Voice {
  constructor(settings) {
    this.settings = settings;
  }

  static get isAvailable() {
    return Boolean(window.speechSynthesis && window.SpeechSynthesisUtterance);
  }

  /** What is said takes the place of whatever is still being said, unless it `follows` that. */
  say(text, follows = false) {
    if (!this.settings.speak || !Voice.isAvailable) return;
    if (!follows) speechSynthesis.cancel();
    speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(text), { lang: "en" }));
  }

  sayStep(step) {
    this.say(`${this.wait(step)}${sentence(step)}. ${this.notes(step)}${this.work(step)}`.trimEnd());
  }

  sayWork(step) {
    if (step.kind) this.say(`${this.wait(step)}${this.work(step)}`, true);
  }

  sayAhead(leftM, ...steps) {
    const when = leftM < 30 ? "Then" : `In ${this.distance(leftM)}`;
    const clauses = steps.filter(Boolean).map((step) => sentence(step).replace(/^./, (first) => first.toLowerCase()));
    this.say(`${when}, ${clauses.join(", then ")}. ${this.notes(...steps)}`.trimEnd(), true);
  }

  notes(...steps) {
    return [...new Set(steps.flatMap((step) => [step?.caution, step?.note]))].map((text) => (text ? `${text} ` : "")).join("");
  }

  wait(step) {
    return step.waitS ? `Wait about ${Math.ceil(step.waitS / 60)} minutes. ` : "";
  }

  work({ kind, startM, endM }) {
    return kind && `${WORK[kind]} for ${this.distance(endM - startM)}.`;
  }

  /** Round, and in whole words. */
  distance(lengthM) {
    const imperial = this.settings.units === "imperial";
    const [, amount, unit] = formatDistance(lengthM, this.settings.units).match(/(.+) (\w+)/);
    const large = { km: "kilometres", mi: "miles" }[unit];
    if (large) return `${amount} ${large}`;
    const [small, grain] = imperial ? [lengthM / 0.3048, 50] : [lengthM, 10];
    return `${Math.max(Math.round(small / grain), 1) * grain} ${imperial ? "feet" : "metres"}`;
  }
}
