const STEPS_LISTED = 8;
const WORK = { serve: byId("verb").textContent, travel: byId("travel-verb").textContent };
const WORK_AFTER = { serve: `then ${WORK.serve.toLowerCase()}`, travel: WORK.travel.replace("Just", "then") };

/** The words above the map. */
class Panel {
  constructor(page) {
    this.page = page;
    const row = byId("later-step").content.firstElementChild;
    this.rows = Array.from({ length: STEPS_LISTED }, () => byId("later").appendChild(row.cloneNode(true)));
  }

  render() {
    const { page } = this;
    const { step, course, follower } = page;
    const next = course.step(step.index + 1);
    const alongM = Math.min(Math.max(follower.alongM ?? 0, step.startM), step.endM);
    // Beside a distance that counts down, a turn is taken for the one to come. So once GPS has seen
    // this step's turn made, the next one takes its place.
    const looksAhead = Boolean(step.kind) && (follower.alongM ?? -1) >= step.startM + (step.waitS ? ARRIVED_M : 0);
    const cue = looksAhead ? next : step;
    const minutes = step.durationS ? `${Math.max(Math.round(step.durationS / 60), 1)} min` : "";
    const blocked = [step, next].find((each) => each && page.logbook.isBlocked(each));
    const alerts = [
      ...new Set([step.caution, cue.caution]),
      cue.waitS && `Wait ${looksAhead ? "there " : ""}until ${this.clock(cue)}.`,
      blocked && `Part of ${blocked === step ? "this" : "the next"} step is blocked.`,
    ];
    const texts = {
      "step-number": `Step ${step.number} of ${course.stepCount}`,
      "to-go": `${page.distance(course.lengthM - alongM)} left`,
      time: `due ${this.clock(step)}`,
      "now-work": WORK[step.kind] ?? "",
      "now-street": step.street,
      "now-note": looksAhead ? step.note : "",
      note: cue.note,
      action: cue.street ? cue.action : "",
      street: cue.street || cue.action,
      work: (looksAhead ? cue.kind !== step.kind && WORK_AFTER[cue.kind] : WORK[cue.kind]) || "",
      "amount-is": looksAhead ? "In" : step.kind ? "for" : "",
      amount: step.kind ? page.distance(step.endM - alongM) : minutes,
      alert: alerts.filter(Boolean).join(" "),
    };
    for (const [id, text] of Object.entries(texts)) setText(byId(id), text);
    byId("cab").classList.toggle("looks-ahead", looksAhead);
    byId(looksAhead ? "now" : "cue").dataset.kind = step.kind;
    if (looksAhead) byId("cue").dataset.kind = "";
    byId("street").dataset.size = texts.street.length > 34 ? "small" : texts.street.length > 14 ? "medium" : "large";
    drawTurn(byId("turn"), cue);
    this.list(cue);
    byId("bar").style.width = `${(100 * alongM) / (course.lengthM || 1)}%`;
    byId("back").disabled = step.index === 0;
    byId("next").disabled = !next;
  }

  /** The steps after the one in large type. A phone has room for the first alone. */
  list(cue) {
    this.rows.forEach((row, place) => {
      const step = this.page.course.step(cue.index + 1 + place);
      row.hidden = !step && place > 0;
      row.dataset.kind = step?.kind ?? "";
      row.classList.toggle("last", !step);
      setText(row.querySelector("small"), place && step ? String(step.number) : "Then");
      setText(row.querySelector("span"), step ? sentence(step) : "Press Save, and send it in.");
      if (step) drawTurn(row.querySelector("svg"), step);
    });
  }

  clock(step) {
    return formatClock(this.page.startClockS + step.startS);
  }
}

function drawTurn(picture, { turn, exit }) {
  picture.querySelector("use").setAttribute("href", `#${turn}-sign`);
  setText(picture.querySelector("text"), String(exit || ""));
}
