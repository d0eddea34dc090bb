/* The constants that were chosen on recordings. bench/heart/tuning.ts builds with other values. */
#ifndef AUS_HEART_TUNING_H
#define AUS_HEART_TUNING_H

/* The share of what was learnt about motion that is kept from one window to the next. */
#define MOTION_MEMORY 0.9f
/* Restrains the motion filter, as a share of the acceleration's power. */
#define MOTION_RIDGE 0.02f
/* Acceleration below this is not believed to disturb the PPG (g). */
#define MOTION_FLOOR_G 0.005f

/* Bursts are levelled down to about this share of a window's mean power. */
#define LEVELLING_FLOOR 0.15f
/* Samples at each end of a window that are faded. */
#define TAPER 6.0f

/* Evidence for a rate, beside the spectrum that the remembered motion filter leaves. */
#define FRESH_WEIGHT 0.5f
#define RAW_WEIGHT 0.1f
#define HARMONIC_WEIGHT 0.8f
#define ODD_HARMONIC_PENALTY 6.0f
#define EVIDENCE_FLOOR 0.01f

/* How far a steady and a changing heart rate move in 2 s (bpm), and how often one becomes the
 * other. */
#define STEADY_SPREAD_BPM 4.0f
#define CHANGING_SPREAD_BPM 7.0f
#define SWITCH_CHANCE 0.06f
/* The chance that the rate is somewhere else altogether, which ends a wrong lock. */
#define JUMP_CHANCE 0.0001f
/* The chance of a jump when most of the evidence is below this share of its peak. */
#define CLEAR_JUMP_CHANCE 0.3f
#define VALLEY_LEVEL 0.01f

/* The rate to expect when nothing else is known: at rest, and how much more for 1 g of motion. */
#define RESTING_BPM 85.0f
#define EFFORT_BPM 50.0f
#define EXPECTED_SPREAD_BPM 35.0f

/* How far the reported rate is drawn from the tracker's to a full-height peak beside it. */
#define PEAK_PULL 0.6f

#endif
