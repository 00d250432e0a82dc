/* Runs, and the borders between them. */

#include "common.h"

#define PARTED 0.5f /* no step of whole turns is this */

WIDE place find_runs(const flag *restrict inside, const float *restrict gaps,
                     const float *restrict weights, place count, float *restrict turns,
                     region *restrict lengths, float sure_weight, float sure_gap) {
  for (place i = 0; i + 1 < count; i++) {
    float step = rintf(gaps[i]), otherwise = (inside[i] | inside[i + 1]) ? PARTED : 0;
    int linked = (weights[i] > sure_weight) & (fabsf(gaps[i] - step) < sure_gap);
    turns[i + 1] = linked ? step : otherwise;
  }
  place runs = 0, start = 0;
  float level = turns[0] = 0;
  for (place i = 1; i < count; i++) {
    if (turns[i] == PARTED) {
      lengths[runs++] = i - start;
      start = i;
      level = 0;
    } else if (turns[i] != 0) {
      level += turns[i];
    }
    turns[i] = level;
  }
  lengths[runs] = count - start;
  return runs + 1;
}

/* Along one axis. It also raises `heaviest`, by run, to the weight of the edge at its start. */
WIDE place run_borders(const flag *inside, const float *gaps, const float *weights,
                       const float *turns, place count, place stride, const region *lengths,
                       region *first, region *second, float *weight, float *moment,
                       float *heaviest, float per_faint, float least) {
  for (place run = 0, at = 0; at < count; at += lengths[run++])
    heaviest[run] = greater(heaviest[run], weights[at]);

  place borders = 0, near = -1, far = -1, near_end = 0, far_end = -stride;
  while (far_end < 0 && far_end + stride < count) far_end += lengths[++far];
  for (place at = 0, stop; at < count - stride; at = stop) {
    if (near_end == at) near_end += lengths[++near];
    if (far_end == at) far_end += lengths[++far];
    stop = fewer(near_end, far_end);
    if (near == far || !(inside[at] & inside[at + stride])) continue;
    double total = 0, wanted = 0;
    for (place i = at; i < stop; i++) {
      total += weights[i];
      wanted += (turns[i] - turns[i + stride] + gaps[i]) * weights[i];
    }
    if (!((float)total > 0)) continue;
    float share = lesser(greater((float)total * per_faint, least), 1);
    first[borders] = near;
    second[borders] = far;
    weight[borders] = (float)total * (share * share);
    moment[borders++] = (float)wanted * (share * share);
  }
  return borders;
}

WIDE place fill_runs(const region *restrict values, const region *restrict of_run,
                     const region *restrict lengths, place runs, place count,
                     region *restrict out) {
  for (place run = 0, at = 0; run < runs; run++) {
    region value = values[of_run[run]];
    place stop = at + lengths[run];
    /* Eight at a time, since most runs are short: the next overwrites what is too much. */
    for (; at < stop && at + 8 <= count; at += 8)
      for (int i = 0; i < 8; i++) out[at + i] = value;
    for (; at < stop; at++) out[at] = value;
    at = stop;
  }
  return 0;
}
