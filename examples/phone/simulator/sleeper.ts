// A made-up sleeper, in the counts of the sleep band's sensors. The heart slows in the night, and the sleeper wakes once.
const PPG_HZ = 25;
const ACCEL_HZ = 50;
const COUNTS_PER_G = 1024;
const HOUR = 3600;
const BREATHS_PER_SECOND = 14 / 60;

/** The inputs go on for an hour after `seconds`, with the sleeper awake. */
export function sleeper(seconds: number) {
  const isAwake = (time: number) =>
    time < 300 || time > seconds - 300 || Math.abs(time - 0.6 * seconds) < 240;
  const bpmAt = (time: number) =>
    isAwake(time) ? 68 : 60 - 7 * Math.sin((Math.PI * time) / seconds) + 2 * Math.sin(time / 860);

  /** Green, red and infrared, a second at a time. */
  function* ppg() {
    for (let second = 0, phase = 0; second < seconds + HOUR; second++) {
      const block = new Int32Array(3 * PPG_HZ);
      for (let frame = 0; frame < PPG_HZ; frame++) {
        const breath = Math.sin(2 * Math.PI * BREATHS_PER_SECOND * (second + frame / PPG_HZ));
        phase = (phase + (bpmAt(second) * (1 + 0.04 * breath)) / 60 / PPG_HZ) % 1;
        const dip = phase ** 2 * Math.exp(-phase / 0.075) * (1 + 0.1 * breath);
        for (let led = 0; led < 3; led++) block[3 * frame + led] = 200_000 * (1 - (led === 1 ? 2 : 4) * dip);
      }
      yield block;
    }
  }

  function* accel() {
    const wrist = (force: number) =>
      Int16Array.from({ length: 3 * ACCEL_HZ }, (_, at) =>
        at % 3 === 2 ? COUNTS_PER_G * (1 + force * Math.sin((2 * Math.PI * 5 * at) / (3 * ACCEL_HZ))) : 0,
      );
    const [still, moving] = [wrist(0), wrist(0.15)];
    for (let second = 0; second < seconds + HOUR; second++)
      yield isAwake(second) && second % 10 < 3 ? moving : still;
  }

  return { ppg: ppg(), accel: accel() };
}
