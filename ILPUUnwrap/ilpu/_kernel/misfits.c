/* How well turns fit their edges. */

#include "common.h"

WIDE place strained(const float *restrict turns, const float *restrict gaps,
                    const float *restrict weights, place stride, place count,
                    flag *restrict found, float least_misfit, float least_force) {
  for (place i = 0; i < count; i++) {
    float misfit = fabsf(turns[i + stride] - turns[i] - gaps[i]);
    found[i] = (misfit > least_misfit) & (misfit * weights[i] > least_force);
  }
  return 0;
}

WIDE place jumps(const float *restrict phase, const float *restrict offsets,
                 const flag *restrict tissue, place stride, place count, flag *restrict found) {
  for (place i = 0; i < count; i++) {
    float near = phase[i] * TURNS_PER_RADIAN + offsets[i];
    float far = phase[i + stride] * TURNS_PER_RADIAN + offsets[i + stride];
    found[i] = (fabsf(far - near) > 0.5f) & tissue[i] & tissue[i + stride];
  }
  return 0;
}

INLINE void add_edges(const float *restrict offsets, const float *restrict gaps,
                      const float *restrict weights, place stride, place count,
                      float *restrict missed, float *restrict total) {
  for (place i = 0; i < count; i++) {
    missed[i] += fabsf(offsets[i + stride] - offsets[i] - gaps[i]) * weights[i];
    total[i] += weights[i];
  }
}

typedef struct {
  const float *offsets, *gaps, *weights;
  const place *strides;
  place size, axes, first;
  float *trust, least_weight;
} Fit;

/* By voxel: the part of its edges' weight that agrees with its turn, and their whole weight. */
WIDE static void make_support(void *work, place start, place count, float **rows) {
  Fit *f = work;
  float *support = memset(rows[0], 0, sizeof(float) * count);
  float *total = memset(rows[1], 0, sizeof(float) * count);
  start += f->first;
  for (place axis = 0; axis < f->axes; axis++) {
    const float *gaps = f->gaps + axis * f->size, *weights = f->weights + axis * f->size;
    place stride = f->strides[axis], late = start < stride ? stride - start : 0;
    add_edges(f->offsets + start, gaps + start, weights + start, stride,
              fewer(count, f->size - stride - start), support, total);
    place behind = start + late - stride;
    if (late < count)
      add_edges(f->offsets + behind, gaps + behind, weights + behind, stride, count - late,
                support + late, total + late);
  }
  for (place i = 0; i < count; i++) support[i] = support[i] * -2 + total[i];
}

INLINE void lower_trust(const float *restrict support, const float *restrict total,
                        const float *restrict nearby, const float *restrict around, place count,
                        float *restrict trust, float least_weight) {
  for (place i = 0; i < count; i++) {
    float share = nearby[i] / (around[i] + (float)1e-9);
    float own = support[i] / (total[i] + least_weight);
    trust[i] *= lesser(greater(lesser(own, share * share), 0), 1);
  }
}

WIDE static void use_support(void *work, place start, place count, float **own, float **sums) {
  Fit *f = work;
  lower_trust(own[0], own[1], sums[0], sums[1], count, f->trust + start, f->least_weight);
}

place assess(const float *offsets, const float *gaps, const float *weights, place size,
             const place *strides, place axes, place start, place count, float *trust,
             float least_weight) {
  place first = start - reach_of(strides, axes);
  Fit f = {offsets, gaps, weights, strides, size, axes, first, trust + start, least_weight};
  return over_boxes(strides, axes, count, 2, make_support, use_support, &f);
}
