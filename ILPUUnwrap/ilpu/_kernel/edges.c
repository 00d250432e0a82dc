/* Slopes, and the gap and weight of each edge. */

#include "common.h"

typedef struct {
  const float *sines, *cosines, *strength;
  place size, stride;
  float *slope, *coherence;
  flag *clear, *steep;
  float strong_weight, clear_coherence, near_wrap;
  place strong;
} Steps;

INLINE void phasors(const float *restrict sines, const float *restrict cosines,
                    const float *restrict strength, place stride, place count,
                    float *restrict sine, float *restrict cosine, float *restrict weight) {
  for (place i = 0; i < count; i++) {
    float weaker = lesser(strength[i + stride], strength[i]);
    weight[i] = weaker * weaker;
    sine[i] = (sines[i + stride] * cosines[i] - cosines[i + stride] * sines[i]) * weight[i];
    cosine[i] = (cosines[i + stride] * cosines[i] + sines[i + stride] * sines[i]) * weight[i];
  }
}

WIDE static void make_steps(void *work, place start, place count, float **rows) {
  Steps *s = work;
  place edges = fewer(count, s->size - s->stride - start);
  phasors(s->sines + start, s->cosines + start, s->strength + start, s->stride, edges, rows[0],
          rows[1], rows[2]);
  for (place i = edges > 0 ? edges : 0; i < count; i++) rows[0][i] = rows[1][i] = rows[2][i] = 0;
}

INLINE void in_polar_form(const float *restrict sine, const float *restrict cosine,
                          const float *restrict total, place count, float *restrict slope,
                          float *restrict coherence) {
  for (place i = 0; i < count; i++) {
    float length = sqrtf(sine[i] * sine[i] + cosine[i] * cosine[i]);
    slope[i] = sine[i] / (length + cosine[i] + fabsf(sine[i]) + (float)1e-30) * (float)PI;
    coherence[i] = length / (total[i] + (float)1e-12);
  }
}

INLINE int mark_clear(const float *restrict weight, const float *restrict slope,
                      const float *restrict coherence, place count, flag *restrict clear,
                      flag *restrict steep, Steps limits) {
  int strong = 0;
  for (place i = 0; i < count; i++) {
    int is_strong = weight[i] > limits.strong_weight;
    int is_clear = is_strong & (coherence[i] > limits.clear_coherence);
    strong += is_strong;
    clear[i] = is_clear;
    steep[i] = is_clear & (fabsf(slope[i]) > limits.near_wrap);
  }
  return strong;
}

WIDE static void use_steps(void *work, place start, place count, float **own, float **sums) {
  Steps *s = work;
  float *slope = s->slope + start, *coherence = s->coherence + start;
  in_polar_form(sums[0], sums[1], sums[2], count, slope, coherence);
  s->strong += mark_clear(own[2], slope, coherence, count, s->clear + start, s->steep + start, *s);
}

place mean_steps(const float *sines, const float *cosines, const float *strength, place size,
                 const place *strides, place axes, place stride, place count, float *slope,
                 float *coherence, flag *clear, flag *steep, float strong_weight,
                 float clear_coherence, float near_wrap) {
  Steps s = {sines, cosines, strength, size, stride, slope, coherence, clear, steep,
             strong_weight, clear_coherence, near_wrap, 0};
  return over_boxes(strides, axes, count, 3, make_steps, use_steps, &s) ? -1 : s.strong;
}

WIDE place weigh(const float *restrict phase, const float *restrict strength, place size,
                 place stride, place count, float *restrict slope, float *restrict coherence,
                 float steep_squared, float ceiling, float best, float lightest) {
  place edges = fewer(count, size - stride); /* the rest is the border, and already 0 */
  for (place i = 0; i < edges; i++) {
    float variance = (slope[i] * slope[i] + steep_squared) * (ceiling - coherence[i]);
    float weight = sqrtf(best / variance) * coherence[i] + lightest;
    slope[i] = (slope[i] * coherence[i] - (phase[i + stride] - phase[i])) * TURNS_PER_RADIAN;
    coherence[i] = weight * lesser(strength[i + stride], strength[i]);
  }
  return 0;
}
